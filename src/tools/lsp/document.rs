//! An open file: its text, places in it as the protocol counts them, and what is worked out once for each version.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::ops::Range;

use lsp_types::{self as lsp, Position, Uri};

use super::checks::Check;
use crate::api::{Diagnostic, Error, Model};
use crate::ispl::Index;
use crate::tools::lint::Lint;

pub(super) struct Document {
    pub uri: Uri,
    pub version: i32,
    pub text: String,
    /// By formula. An edit ends them all, since it can change any verdict.
    pub checks: BTreeMap<usize, Check>,
    /// The editor has its diagnostics.
    pub is_published: bool,
    line_starts: Vec<usize>,
    is_ascii: bool,
    model: OnceCell<Result<Model, Error>>,
    lint: OnceCell<Vec<Diagnostic>>,
    index: OnceCell<Index>,
}

fn line_starts(text: &str) -> Vec<usize> {
    let bytes = text.as_bytes();
    let ends_line = |&at: &usize| bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n');
    [0].into_iter().chain((0..bytes.len()).filter(ends_line).map(|at| at + 1)).collect()
}

impl Document {
    pub fn new(uri: Uri, version: i32, text: String) -> Document {
        Document {
            uri,
            version,
            line_starts: line_starts(&text),
            is_ascii: text.is_ascii(),
            text,
            checks: BTreeMap::new(),
            is_published: false,
            model: OnceCell::new(),
            lint: OnceCell::new(),
            index: OnceCell::new(),
        }
    }

    pub fn edit(&mut self, version: i32, changes: Vec<lsp::TextDocumentContentChangeEvent>) {
        self.cancel_checks();
        for change in changes {
            let span = change.range.map_or(0..self.text.len(), |range| self.span(range));
            self.text.replace_range(span, &change.text);
            self.line_starts = line_starts(&self.text);
        }
        *self = Document::new(self.uri.clone(), version, std::mem::take(&mut self.text));
    }

    pub fn cancel_checks(&mut self) {
        std::mem::take(&mut self.checks).values().for_each(Check::cancel);
    }

    pub fn model(&self) -> &Result<Model, Error> {
        self.model.get_or_init(|| Model::parse(self.uri.as_str(), &self.text))
    }

    /// The warnings about what the model does.
    pub fn lint(&self) -> &[Diagnostic] {
        self.lint.get_or_init(|| self.model().iter().flat_map(|own| Lint::start(&own.problem).finish(&[])).collect())
    }

    pub fn index(&self) -> &Index {
        self.index.get_or_init(|| Index::of(&self.text))
    }

    /// Columns count units of UTF-16. A place past the end of a line or of the text is that end.
    pub fn offset(&self, Position { line, character }: Position) -> usize {
        let Some(&start) = self.line_starts.get(line as usize) else { return self.text.len() };
        let mut units = 0;
        let is_there = |letter: char| {
            units += letter.len_utf16();
            units > character as usize || letter == '\n' || letter == '\r'
        };
        self.text[start..].find(is_there).map_or(self.text.len(), |length| start + length)
    }

    pub fn span(&self, range: lsp::Range) -> Range<usize> {
        let start = self.offset(range.start);
        start..self.offset(range.end).max(start)
    }

    pub fn units(&self, span: Range<usize>) -> u32 {
        if self.is_ascii { span.len() as u32 } else { self.text[span].encode_utf16().count() as u32 }
    }

    /// The number of the line that a byte is on, and where that starts.
    pub fn line_of(&self, offset: usize) -> (u32, usize) {
        let line = self.line_starts.partition_point(|&start| start <= offset) - 1;
        (line as u32, self.line_starts[line])
    }

    pub fn range(&self, span: &Range<usize>) -> lsp::Range {
        let [start, end] = [span.start, span.end].map(|offset| {
            let (offset, (line, start)) = (self.text.floor_char_boundary(offset), self.line_of(offset));
            Position::new(line, self.units(start..offset))
        });
        lsp::Range::new(start, end)
    }

    /// One that makes these changes to the text.
    pub fn edit_of(&self, changes: impl IntoIterator<Item = (Range<usize>, String)>) -> lsp::WorkspaceEdit {
        let edits = changes.into_iter().map(|(span, text)| lsp::TextEdit::new(self.range(&span), text));
        lsp::WorkspaceEdit::new([(self.uri.clone(), edits.collect())].into())
    }
}
