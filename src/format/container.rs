//! The envelope: magic, version, length, tagged sections and checksums.

use super::bytes::{Bytes, Decoded, ensure};
use crate::base::error::FileProblem;

/// The high bit and the line ends give away a transfer in text mode.
const MAGIC: [u8; 8] = *b"\x89LDD\r\n\x1a\n";
const VERSION: u32 = 1;
/// Magic, version, file length, and a checksum of those three. With it a flipped bit is never
/// mistaken for a newer or shorter file.
const HEADER: usize = 24;
const CHECKSUM: usize = 4;

#[derive(Clone, Copy)]
pub(super) enum Section {
    Meta,
    Order,
    Names,
    Weights,
    Body,
    Aliases,
    Factors,
    Definitions,
    Parts,
    Task,
    Imaginary,
    Linears,
    Costs,
    Hidden,
    Maximised,
    PrimaryNames,
    FreeBody,
    Added,
    SharedBody,
    RootNames,
    Attributes,
    Features,
}

/// By [`Section`]. A reader skips a section that it does not know if its tag starts in lower case.
const TAGS: [&[u8; 4]; 22] = [
    b"META", b"ORDR", b"NAME", b"WGHT", b"BODY", b"alia", b"FACT", b"DEFS", b"part", b"task",
    b"IMAG", b"LINR", b"cost", b"hide", b"maxi", b"prim", b"FREE", b"ADDS", b"MANY", b"root",
    b"attr", b"feat",
];

/// Whether `head` starts an `.ldd` file, whole or not, rather than text.
pub(crate) fn looks_like_ldd(head: &[u8]) -> bool {
    let is_prefix = !head.is_empty() && MAGIC.starts_with(head);
    is_prefix || head.starts_with(&MAGIC[..4]) || head.get(4..8) == Some(&MAGIC[4..])
}

pub(super) struct Writer(Vec<u8>);

impl Writer {
    pub fn new() -> Writer {
        Writer(vec![0; HEADER])
    }

    pub fn section(&mut self, section: Section, write: impl FnOnce(&mut Vec<u8>)) {
        self.0.extend(TAGS[section as usize]);
        self.0.extend([0; 8]);
        let start = self.0.len();
        write(&mut self.0);
        let length = (self.0.len() - start) as u64;
        self.0[start - 8..start].copy_from_slice(&length.to_le_bytes());
    }

    pub fn finish(self) -> Vec<u8> {
        let mut file = self.0;
        let length = (file.len() + CHECKSUM) as u64;
        let header = [&MAGIC[..], &VERSION.to_le_bytes(), &length.to_le_bytes()].concat();
        file[..HEADER].copy_from_slice(&[&header[..], &checksum(&header)].concat());
        file.extend(checksum(&file[HEADER..]));
        file
    }
}

fn checksum(bytes: &[u8]) -> [u8; CHECKSUM] {
    crc32fast::hash(bytes).to_le_bytes()
}

/// The content of each known section that a file has.
pub(super) struct Sections<'a>([Option<&'a [u8]>; TAGS.len()]);

impl<'a> Sections<'a> {
    pub fn optional(&self, section: Section) -> Option<&'a [u8]> {
        self.0[section as usize]
    }

    pub fn required(&self, section: Section) -> Decoded<&'a [u8]> {
        self.optional(section).ok_or(FileProblem::Malformed("a required section is missing"))
    }
}

pub(super) fn open(file: &[u8]) -> Decoded<Sections<'_>> {
    let mut content = Bytes(checked_content(file)?);
    let mut sections = Sections([None; TAGS.len()]);
    while !content.0.is_empty() {
        let tag: [u8; 4] = content.array()?;
        let length = u64::from_le_bytes(content.array()?);
        ensure(length <= content.0.len() as u64, "a section is longer than the file")?;
        let section;
        (section, content.0) = content.0.split_at(length as usize);
        match TAGS.iter().position(|known| **known == tag) {
            Some(index) => {
                ensure(sections.0[index].replace(section).is_none(), "a section is repeated")?
            }
            None if tag[0].is_ascii_lowercase() => {}
            None => return Err(FileProblem::Newer(format!("section {}", tag.escape_ascii()))),
        }
    }
    Ok(sections)
}

/// What lies between the header and the last checksum.
fn checked_content(file: &[u8]) -> Decoded<&[u8]> {
    if !file.is_empty() && !looks_like_ldd(file) {
        return Err(FileProblem::Foreign);
    }
    let (header, rest) = file.split_at_checked(HEADER).ok_or(FileProblem::Truncated)?;
    let mut fields = Bytes(header);
    let (magic, version, length) =
        (fields.array()?, u32::from_le_bytes(fields.array()?), u64::from_le_bytes(fields.array()?));
    if magic != MAGIC || fields.0 != checksum(&header[..HEADER - CHECKSUM]) {
        return Err(FileProblem::Damaged);
    }
    if version > VERSION {
        return Err(FileProblem::Newer(format!(
            "format version {version}, where this one reads {VERSION}"
        )));
    }
    ensure(version == VERSION, "there is no format version 0")?;
    if (file.len() as u64) < length {
        return Err(FileProblem::Truncated);
    }
    match rest.split_last_chunk() {
        Some((content, stated)) if file.len() as u64 == length && *stated == checksum(content) => {
            Ok(content)
        }
        _ => Err(FileProblem::Damaged),
    }
}
