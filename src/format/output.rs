//! Replacing a file all at once: write beside it, then rename.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::base::error::{Error, Result};

/// An output in the making. Dropped before [`commit`](Self::commit), it leaves nothing behind.
pub(crate) struct Output {
    name: String,
    sink: Sink,
}

enum Sink {
    Staged {
        temporary: NamedTempFile,
        destination: PathBuf,
    },
    /// A device or pipe, which must be written to rather than replaced.
    Direct(File),
}

impl Output {
    pub fn stage(path: &Path) -> Result<Output> {
        let name = path.display().to_string();
        Ok(Output {
            sink: Sink::open(path).map_err(Error::io(format!("cannot write {name}")))?,
            name,
        })
    }

    /// Fails as [`stage`](Self::stage) would, without waiting for the reader of a pipe.
    pub fn probe(path: &Path) -> Result<()> {
        if Output::is_special(path) { Ok(()) } else { Output::stage(path).map(drop) }
    }

    /// Whether `path` is a device or a pipe.
    pub fn is_special(path: &Path) -> bool {
        fs::metadata(path).is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
    }

    /// The file to delete if the process must end before this is committed or dropped.
    pub fn temporary_path(&self) -> Option<&Path> {
        match &self.sink {
            Sink::Staged { temporary, .. } => Some(temporary.path()),
            Sink::Direct(_) => None,
        }
    }

    pub fn write(mut self, bytes: &[u8]) -> Result<Output> {
        let outcome = match &mut self.sink {
            // Some file systems report a full disk only when the data is flushed.
            Sink::Staged { temporary, .. } => temporary
                .as_file_mut()
                .write_all(bytes)
                .and_then(|()| temporary.as_file().sync_data()),
            Sink::Direct(file) => file.write_all(bytes),
        };
        outcome.map_err(Error::io(format!("cannot write {}", self.name)))?;
        Ok(self)
    }

    pub fn commit(self) -> Result<()> {
        let Sink::Staged { temporary, destination } = self.sink else { return Ok(()) };
        temporary
            .persist(destination)
            .map(drop)
            .map_err(|failure| Error::io(format!("cannot write {}", self.name))(failure.error))
    }
}

impl Sink {
    fn open(path: &Path) -> io::Result<Sink> {
        let older = match fs::metadata(path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            older => older.ok(),
        };
        if let Some(older) = &older {
            // Opening it also refuses a directory and a write-protected file.
            let file = OpenOptions::new().write(true).open(path)?;
            if !older.is_file() {
                return Ok(Sink::Direct(file));
            }
        } else if path
            .as_os_str()
            .as_encoded_bytes()
            .last()
            .is_none_or(|&last| std::path::is_separator(last.into()))
        {
            return Err(io::Error::new(
                io::ErrorKind::InvalidInput,
                "the path does not name a file",
            ));
        }
        // Replace what a symbolic link points to, not the link.
        let destination =
            if older.is_some() { fs::canonicalize(path)? } else { std::path::absolute(path)? };
        let folder = destination.parent().ok_or(io::ErrorKind::InvalidInput)?;
        // Made by hand so that it gets the usual permissions, and errors do not name it.
        let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
        let temporary =
            tempfile::Builder::new().prefix(".ldd-").suffix(".tmp").make_in(folder, create)?;
        if let Some(older) = older {
            temporary.as_file().set_permissions(older.permissions())?;
        }
        Ok(Sink::Staged { temporary, destination })
    }
}
