//! Archives of one or more members, with any padding between and after them.
//!
//! Tapes, block devices and editors pad files, and gzip and bzip2 accept that. Anything else after
//! a member might be a part of the formula, so it is an error.

use std::io::{self, BufRead, BufReader, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::GzDecoder;
use lzma_rust2::XzReader;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    Gzip,
    Xz,
    Bzip2,
}

impl Format {
    pub fn name(self) -> &'static str {
        match self {
            Format::Gzip => "gzip",
            Format::Xz => "xz",
            Format::Bzip2 => "bzip2",
        }
    }

    pub fn unpack<R: Read>(self, packed: R) -> Members<R> {
        Members {
            format: self,
            member: Some(self.member(BufReader::with_capacity(1 << 15, packed))),
        }
    }

    fn member<R: BufRead>(self, packed: R) -> Member<R> {
        match self {
            Format::Gzip => Member::Gzip(Box::new(GzDecoder::new(packed))),
            Format::Xz => Member::Xz(Box::new(XzReader::new(packed, false))),
            Format::Bzip2 => Member::Bzip2(BzDecoder::new(packed)),
        }
    }

    fn first_byte(self) -> u8 {
        match self {
            Format::Gzip => 0x1f,
            Format::Xz => 0xfd,
            Format::Bzip2 => b'B',
        }
    }
}

enum Member<R: BufRead> {
    Gzip(Box<GzDecoder<R>>),
    Xz(Box<XzReader<R>>),
    Bzip2(BzDecoder<R>),
}

/// The content of all members, end to end.
pub(super) struct Members<R: Read> {
    format: Format,
    member: Option<Member<BufReader<R>>>,
}

impl<R: Read> Read for Members<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = match &mut self.member {
                Some(Member::Gzip(member)) => member.read(buffer)?,
                Some(Member::Xz(member)) => member.read(buffer)?,
                Some(Member::Bzip2(member)) => member.read(buffer)?,
                None => 0,
            };
            let mut rest = match self.member.take_if(|_| count == 0 && !buffer.is_empty()) {
                Some(Member::Gzip(member)) => member.into_inner(),
                Some(Member::Xz(member)) => member.into_inner(),
                Some(Member::Bzip2(member)) => member.into_inner(),
                None => return Ok(count),
            };
            self.member = match skip_padding(&mut rest)? {
                None => None,
                Some(byte) if byte == self.format.first_byte() => Some(self.format.member(rest)),
                Some(_) => return Err(io::Error::other("other data follows the archive's end")),
            };
        }
    }
}

/// The first byte that is no padding, left unread.
fn skip_padding(stream: &mut impl BufRead) -> io::Result<Option<u8>> {
    loop {
        let bytes = match stream.fill_buf() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            bytes => bytes?,
        };
        let is_padding = |byte: &&u8| matches!(byte, 0 | 0x1a | 0xff) || byte.is_ascii_whitespace();
        match bytes.iter().take_while(is_padding).count() {
            0 => return Ok(bytes.first().copied()),
            padding => stream.consume(padding),
        }
    }
}
