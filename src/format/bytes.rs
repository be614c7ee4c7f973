//! Unsigned LEB128 numbers, and a reader that never runs past its end.

use crate::base::error::FileProblem;

pub(super) type Decoded<T> = Result<T, FileProblem>;

#[inline]
pub(super) fn ensure(holds: bool, rule: &'static str) -> Decoded<()> {
    if holds { Ok(()) } else { Err(FileProblem::Malformed(rule)) }
}

#[inline]
pub(super) fn put_number(out: &mut Vec<u8>, mut number: u32) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

/// A signed number d as 2d, or as -2d - 1 if it is negative.
#[inline]
pub(super) fn put_difference(out: &mut Vec<u8>, difference: i32) {
    put_number(out, (difference << 1 ^ difference >> 31) as u32);
}

/// The bytes that are still to be read.
pub(super) struct Bytes<'a>(pub &'a [u8]);

impl Bytes<'_> {
    #[inline]
    pub fn array<const N: usize>(&mut self) -> Decoded<[u8; N]> {
        let (array, rest) =
            self.0.split_first_chunk().ok_or(FileProblem::Malformed("a section ends too early"))?;
        self.0 = rest;
        Ok(*array)
    }

    #[inline]
    pub fn number(&mut self) -> Decoded<u32> {
        let mut number = 0u64;
        for shift in [0, 7, 14, 21, 28] {
            let [byte] = self.array()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 && number <= u64::from(u32::MAX) {
                return Ok(number as u32);
            }
        }
        Err(FileProblem::Malformed("a number exceeds 32 bits"))
    }

    #[inline]
    pub fn difference(&mut self) -> Decoded<i32> {
        self.number().map(|zigzag| (zigzag >> 1 ^ (zigzag & 1).wrapping_neg()) as i32)
    }

    /// The length of a list whose items take at least `item_bytes` each, so that a false length
    /// cannot cause an allocation out of proportion to the file.
    pub fn length(&mut self, item_bytes: usize) -> Decoded<usize> {
        let length = self.number()? as usize;
        ensure(length <= self.0.len() / item_bytes, "a list is longer than its section")?;
        Ok(length)
    }

    pub fn end(self) -> Decoded<()> {
        ensure(self.0.is_empty(), "a section has bytes left over")
    }
}
