//! The texts that have been read.

use std::fs::File;
use std::io::{self, Read};
use std::ops::Index;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::decode::{self, Decoded};
use super::{Diagnostic, SourceId, Span};

/// Offsets are 32 bits wide, and decoding can triple a file's size.
const MAX_FILE_BYTES: u64 = 1 << 30;

/// One text: always UTF-8, with `\n` for every line end.
#[derive(Debug)]
pub struct Source {
    name: String,
    path: Option<PathBuf>,
    decoded: Decoded,
    line_starts: OnceLock<Vec<u32>>,
}

impl Source {
    /// Text that did not come from a file. `name` stands for it in messages.
    pub fn from_text(name: impl Into<String>, text: impl Into<String>) -> Source {
        Source::new(name.into(), None, decode::normalise(text.into()))
    }

    /// Reads and decodes a file; `-` is standard input.
    pub fn read(path: &Path) -> Result<Source, Diagnostic> {
        let from_stdin = path == Path::new("-");
        let name = if from_stdin {
            "<stdin>".into()
        } else {
            path.display().to_string()
        };
        let bytes = if from_stdin {
            read_limited(io::stdin().lock(), 0)
        } else {
            File::open(path).and_then(|file| read_limited(&file, file.metadata()?.len()))
        };
        let bytes = bytes.map_err(|error| unreadable(path, &name, &error))?;
        let decoded = decode::decode(bytes).ok_or_else(|| {
            Diagnostic::error(format!("`{name}` is not a text file"))
                .with_help("save it as plain text, in UTF-8")
        })?;
        Ok(Source::new(
            name,
            (!from_stdin).then(|| path.to_owned()),
            decoded,
        ))
    }

    fn new(name: String, path: Option<PathBuf>, decoded: Decoded) -> Source {
        Source {
            name,
            path,
            decoded,
            line_starts: OnceLock::new(),
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
    }

    pub fn text(&self) -> &str {
        &self.decoded.text
    }

    /// The line and the column in characters, both counted from 1.
    pub fn line_and_column(&self, offset: u32) -> (usize, usize) {
        let starts = self.line_starts.get_or_init(|| {
            let after_ends = self.text().match_indices('\n').map(|(at, _)| at as u32 + 1);
            std::iter::once(0).chain(after_ends).collect()
        });
        let line = starts.partition_point(|&start| start <= offset);
        let before = self.text().get(starts[line - 1] as usize..offset as usize);
        (line, before.map_or(0, |text| text.chars().count()) + 1)
    }
}

/// Stops early on a device or a binary file, which can be endless.
fn read_limited(mut input: impl Read, size: u64) -> io::Result<Vec<u8>> {
    let too_large = || io::Error::other("it is larger than the limit of 1 GiB");
    if size > MAX_FILE_BYTES {
        return Err(too_large());
    }
    let mut bytes = Vec::new();
    input.by_ref().take(4096).read_to_end(&mut bytes)?;
    if bytes.len() == 4096 && !decode::is_binary(&bytes) {
        bytes.reserve_exact((size as usize).saturating_sub(bytes.len()) + 1);
        input.take(MAX_FILE_BYTES).read_to_end(&mut bytes)?;
    }
    if bytes.len() as u64 > MAX_FILE_BYTES {
        return Err(too_large());
    }
    Ok(bytes)
}

fn unreadable(path: &Path, name: &str, error: &io::Error) -> Diagnostic {
    let (reason, help) = match error.kind() {
        io::ErrorKind::NotFound => (
            "there is no such file".into(),
            Some(match similar_file(path) {
                Some(other) => format!("did you mean `{}`?", other.display()),
                None => "check the spelling of the path, and the folder that it starts from".into(),
            }),
        ),
        io::ErrorKind::IsADirectory => (
            "it is a folder".into(),
            Some("name the files that are in it".into()),
        ),
        _ => (error.to_string(), None),
    };
    let mut diagnostic = Diagnostic::error(format!("cannot read `{name}`: {reason}"));
    diagnostic.help = help;
    diagnostic
}

fn similar_file(path: &Path) -> Option<PathBuf> {
    let wanted = path.file_name()?.to_str()?;
    let folder = path
        .parent()
        .filter(|folder| !folder.as_os_str().is_empty());
    let entries = std::fs::read_dir(folder.unwrap_or(Path::new("."))).ok()?;
    let names = entries
        .take(10_000)
        .filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    let (distance, name) = names
        .map(|name| (strsim::osa_distance(wanted, &name), name))
        .min()?;
    let lacks_extension = name
        .rsplit_once('.')
        .is_some_and(|(stem, _)| stem == wanted);
    (lacks_extension || (1..=2).contains(&distance)).then(|| path.with_file_name(name))
}

/// Every source that spans may point into. Cheap to clone.
#[derive(Clone, Debug, Default)]
pub struct Sources(Vec<Arc<Source>>);

impl Sources {
    pub fn add(&mut self, source: Source) -> SourceId {
        self.0.push(Arc::new(source));
        SourceId(self.0.len() as u32 - 1)
    }

    pub fn add_text(&mut self, name: impl Into<String>, text: impl Into<String>) -> SourceId {
        self.add(Source::from_text(name, text))
    }

    /// Reads and decodes a file; `-` is standard input.
    pub fn add_file(&mut self, path: &Path) -> Result<SourceId, Diagnostic> {
        Ok(self.add(Source::read(path)?))
    }

    /// A handle on a source that outlives later additions.
    pub fn shared(&self, id: SourceId) -> Arc<Source> {
        Arc::clone(&self.0[id.0 as usize])
    }

    /// Whether `id` stands for this very source here.
    pub fn has(&self, id: SourceId, source: &Arc<Source>) -> bool {
        self.0
            .get(id.index())
            .is_some_and(|own| Arc::ptr_eq(own, source))
    }

    pub fn text(&self, span: Span) -> &str {
        self[span.source]
            .text()
            .get(span.range())
            .unwrap_or_default()
    }

    /// `file:line:column`.
    pub fn location(&self, span: Span) -> String {
        let source = &self[span.source];
        let (line, column) = source.line_and_column(span.start);
        format!("{}:{line}:{column}", source.name())
    }

    /// A warning, if the source was not Unicode and its code page had to be guessed.
    pub fn encoding_warning(&self, id: SourceId) -> Option<Diagnostic> {
        let source = &self[id];
        let guessed = source.decoded.code_page_guessed;
        let mut characters = guessed.then(|| source.text().char_indices())?;
        let (at, first) = characters.find(|(_, c)| !c.is_ascii())?;
        let warning = Diagnostic::warning("this file is not UTF-8, so it was read as Windows-1252")
            .at(
                Span::new(id, at..at + first.len_utf8()),
                "the first character that depends on it",
            )
            .with_help("if that character is wrong, save the file as UTF-8");
        Some(warning)
    }
}

impl Index<SourceId> for Sources {
    type Output = Source;

    fn index(&self, id: SourceId) -> &Source {
        &self.0[id.0 as usize]
    }
}
