//! Where input comes from: files and streams, decompressed and transcoded by content.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::archive::Format;
use super::text;
use crate::base::error::{Diagnostic, Error, Result};

/// The most text that a stream may deliver: a guard against decompression bombs.
const MAX_TEXT_BYTES: u64 = 64 << 30;
const MAX_LINE_BYTES: usize = 1 << 30;
/// The most text of a format that is read in one piece.
const MAX_WHOLE_BYTES: u64 = u32::MAX as u64;
const CHUNK_BYTES: usize = 1 << 18;

type Stream<'a> = Box<dyn Read + 'a>;

/// An open input of any kind. Files are read and never mapped, since a map kills the process if its file is cut.
pub(crate) struct Source<'a> {
    name: String,
    /// What was read ahead to recognise the content.
    head: Vec<u8>,
    rest: Stream<'a>,
    /// Where it lies, if it is a file.
    pub path: Option<PathBuf>,
    /// The kind of archive that it has been taken out of.
    archive: Option<&'static str>,
}

impl<'a> Source<'a> {
    /// Opens a file; `-` is standard input.
    pub fn open(path: &Path) -> Result<Source<'a>> {
        if path == Path::new("-") {
            return Source::stream("<stdin>", io::stdin());
        }
        let name = path.display().to_string();
        let source = Source::stream(&name, File::open(path).map_err(Error::io(&name))?)?;
        Ok(Source { path: Some(path.into()), ..source })
    }

    pub fn stream(name: &str, mut stream: impl Read + 'a) -> Result<Source<'a>> {
        let head = read_head(&mut stream).map_err(Error::io(name))?;
        Ok(Source {
            name: name.to_owned(),
            head,
            rest: Box::new(stream),
            path: None,
            archive: None,
        })
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// The first bytes: at least six, unless the input or its first line is shorter.
    pub fn head(&self) -> &[u8] {
        &self.head
    }

    /// All the bytes, undecoded.
    pub fn into_bytes(mut self) -> Result<Vec<u8>> {
        self.rest.read_to_end(&mut self.head).map_err(Error::io(&self.name))?;
        Ok(self.head)
    }

    /// Passes the text to `visit` in pieces that each end at a line's end.
    pub fn for_each_chunk(self, visit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let Source { name, head, rest, archive, .. } = self.unpacked()?;
        read_chunks(Cursor::new(head).chain(rest), &name, archive, visit)
    }

    /// All the content, unpacked.
    pub fn into_content(self) -> Result<Vec<u8>> {
        let Source { name, mut head, rest, archive, .. } = self.unpacked()?;
        let read = rest.take(MAX_WHOLE_BYTES).read_to_end(&mut head);
        read.map_err(|error| read_error(&name, archive, error))?;
        match head.len() as u64 {
            ..MAX_WHOLE_BYTES => Ok(head),
            _ => Err(Diagnostic::new(&name, 1, "the text is past the limit of 4 GiB").into()),
        }
    }

    /// The start of the first line that is neither blank nor a comment. It reads ahead, and the source is [unpacked](Self::unpacked).
    pub fn first_statement(&mut self) -> Result<String> {
        const ENOUGH: usize = 256;
        const FARTHEST: usize = 1 << 20;
        let (mut start, mut has_more, mut is_in_comment) = (0, true, false);
        loop {
            let (line, rest) = text::split_line(&self.head[start..]);
            let is_whole = start + line.len() < self.head.len();
            let whole = text::decode(line);
            let (statement, ends_in_comment) = after_comments(&whole, is_in_comment);
            if !statement.is_empty() && (is_whole || statement.len() >= ENOUGH)
                || !is_whole && !has_more
            {
                return Ok(statement.chars().take(ENOUGH).collect());
            } else if is_whole {
                (start, is_in_comment) = (self.head.len() - rest.len(), ends_in_comment);
            } else {
                let read = append_some(&mut self.rest, &mut self.head, 1 << 12)
                    .map_err(|error| read_error(&self.name, self.archive, error))?;
                has_more = read > 0 && self.head.len() < FARTHEST;
            }
        }
    }

    /// The same content, decompressed and as UTF-8.
    pub fn unpacked(self) -> Result<Source<'a>> {
        let Source { name, mut head, mut rest, path, mut archive } = self;
        let fault = |message: &str| Error::from(Diagnostic::new(&name, 1, message));
        // Twice compressed and then transcoded is the most that an honest file needs.
        for _ in 0..4 {
            rest = match recognise(&head) {
                Packing::Plain => return Ok(Source { name, head, rest, path, archive }),
                Packing::Ldd if archive.is_some() => {
                    return Err(fault("this is a compressed .ldd file; decompress it first"));
                }
                Packing::Ldd => {
                    return Err(fault("this is a compiled .ldd file, where text is expected"));
                }
                Packing::Unsupported(advice) => return Err(fault(advice)),
                Packing::Archive(format) => {
                    archive = Some(format.name());
                    Box::new(format.unpack(Cursor::new(head).chain(rest)))
                }
                Packing::Utf16(encoding) => {
                    let packed = Cursor::new(head).chain(rest);
                    Box::new(DecodeReaderBytesBuilder::new().encoding(Some(encoding)).build(packed))
                }
            };

            head = read_head(&mut rest).map_err(|error| read_error(&name, archive, error))?;
        }
        Err(fault("the file is compressed over and over; unpack it first"))
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Packing {
    Plain,
    Archive(Format),
    Utf16(&'static Encoding),
    Ldd,
    Unsupported(&'static str),
}

fn recognise(head: &[u8]) -> Packing {
    match head {
        [0x1f, 0x8b, ..] => Packing::Archive(Format::Gzip),
        [0xfd, b'7', b'z', b'X', b'Z', ..] => Packing::Archive(Format::Xz),
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => Packing::Archive(Format::Bzip2),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => {
            Packing::Unsupported("this is zstd data; pipe it in through `zstd -dc`")
        }
        [0x5d, 0, 0, ..] => {
            Packing::Unsupported("this is legacy lzma data; pipe it in through `xz -dc`")
        }
        [b'P', b'K', 3, 4, ..] => Packing::Unsupported("this is a zip archive; unpack it first"),
        [0x89, b'L', b'D', b'D', ..] => Packing::Ldd,
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            Packing::Unsupported("this is UTF-32 text; save it as UTF-8")
        }
        [0xff, 0xfe, ..] | [1..=127, 0, ..] => Packing::Utf16(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=127, ..] => Packing::Utf16(UTF_16BE),
        _ => Packing::Plain,
    }
}

/// Reads enough to recognise the content, but never waits beyond a line: a program at the other
/// end of a pipe may want an answer before it writes more.
fn read_head(stream: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    while head.len() < 6 && !head.contains(&b'\n') && append_some(stream, &mut head, 64)? > 0 {}
    Ok(head)
}

/// One successful `read` of up to `most` bytes onto the end of `buffer`.
fn append_some(stream: &mut impl Read, buffer: &mut Vec<u8>, most: usize) -> io::Result<usize> {
    let filled = buffer.len();
    buffer.resize(filled + most, 0);
    let count = loop {
        match stream.read(&mut buffer[filled..]) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            outcome => break outcome?,
        }
    };
    buffer.truncate(filled + count);
    Ok(count)
}

fn read_error(name: &str, archive: Option<&str>, error: io::Error) -> Error {
    match archive {
        Some(kind) if error.raw_os_error().is_none() => Diagnostic::new(
            name,
            1,
            format!("the {kind} data is damaged or cut short ({error}); fetch the file again"),
        )
        .into(),
        _ => Error::io(name)(error),
    }
}

fn read_chunks(
    mut stream: impl Read,
    name: &str,
    archive: Option<&str>,
    mut visit: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    let mut buffer = Vec::new();
    let (mut total, mut request, mut ended_in_cr) = (0, 1 << 12, false);
    loop {
        let mut fresh = buffer.len();
        let count = append_some(&mut stream, &mut buffer, request)
            .map_err(|error| read_error(name, archive, error))?;
        if count == 0 {
            return visit(&buffer);
        }
        request = (2 * count).clamp(1 << 12, CHUNK_BYTES);
        total += count as u64;
        if total > MAX_TEXT_BYTES || buffer.len() > MAX_LINE_BYTES {
            return Err(Diagnostic::new(
                name,
                1,
                "the text is past the limit of 64 GiB, or 1 GiB a line",
            )
            .into());
        }
        // The LF of a CRLF that was split between two reads ends no further line.
        if std::mem::take(&mut ended_in_cr) && buffer[0] == b'\n' {
            buffer.remove(0);
            fresh = 0;
        }
        if let Some(last) = buffer[fresh..].iter().rposition(|&byte| byte == b'\n' || byte == b'\r')
        {
            let end = fresh + last + 1;
            visit(&buffer[..end])?;
            ended_in_cr = end == buffer.len() && buffer[end - 1] == b'\r';
            buffer.drain(..end);
        }
    }
}

/// What follows the comments at the start of a `line`, as BENCH, BLIF and UVL write them, and whether a block comment is still open.
fn after_comments(mut line: &str, mut is_open: bool) -> (&str, bool) {
    while let Some(comment) = if is_open { Some(line) } else { line.strip_prefix("/*") } {
        let Some((_, rest)) = comment.split_once("*/") else { return ("", true) };
        (line, is_open) = (rest.trim_start(), false);
    }
    (if line.starts_with('#') || line.starts_with("//") { "" } else { line }, false)
}
