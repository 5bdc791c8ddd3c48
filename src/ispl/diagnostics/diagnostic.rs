//! An error or a warning about a place in the source, and how it is shown.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};

/// Of a long line, this many bytes are shown on either side of the start of the place.
const WINDOW: usize = 60;
const LONGEST_WHOLE_LINE: usize = 160;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Remark {
    pub is_error: bool,
    pub message: String,
    /// Bytes of the source.
    pub span: Range<usize>,
    /// A likely fix.
    pub help: Option<String>,
    /// The same as an edit, if it is one.
    pub fix: Option<Fix>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fix {
    /// The bytes of the source that the text is to replace.
    pub span: Range<usize>,
    pub text: String,
}

impl Remark {
    pub fn error(span: Range<usize>, message: impl Into<String>) -> Remark {
        Remark { is_error: true, message: message.into(), span, help: None, fix: None }
    }

    fn line_and_column(&self, source: &str) -> (usize, usize) {
        let start = source.floor_char_boundary(self.span.start);
        let line = source[..start].bytes().filter(|&byte| byte == b'\n').count() + 1;
        (line, source[line_start(source, start)..start].chars().count() + 1)
    }

    /// The message with `file:line:column`, the source line and the likely fix. It has no final line feed.
    pub fn render(&self, file_name: &str, source: &str) -> String {
        let (start, (line_number, column)) =
            (source.floor_char_boundary(self.span.start), self.line_and_column(source));
        let line_start = line_start(source, start);
        let line_end = source[start..].find('\n').map_or(source.len(), |length| start + length);

        let mut shown = line_start..line_end;
        if shown.len() > LONGEST_WHOLE_LINE {
            shown.start = source.floor_char_boundary(start.saturating_sub(WINDOW)).max(line_start);
            shown.end = source.floor_char_boundary(start + WINDOW).min(line_end);
        }
        let end = source.floor_char_boundary(self.span.end).clamp(start, shown.end);
        let ellipsis = |is_cut| if is_cut { "..." } else { "" };
        let before = format!("{}{}", ellipsis(shown.start > line_start), &source[shown.start..start]);
        let line = format!("{before}{}{}", &source[start..shown.end], ellipsis(shown.end < line_end));
        let marked = AnnotationKind::Primary.span(before.len()..before.len() + (end - start));
        let snippet = Snippet::source(&line).line_start(line_number).annotation(marked);

        let level = if self.is_error { Level::ERROR } else { Level::WARNING };
        let mut group = Group::with_title(level.primary_title(&self.message));
        group = if shown.start == line_start && !line.is_empty() {
            group.element(snippet.path(file_name))
        } else {
            // The snippet would count the column from the start of the window.
            group.element(Origin::path(file_name).line(line_number).char_column(column)).element(snippet)
        };
        if let Some(help) = &self.help {
            group = group.element(Level::HELP.message(help));
        }
        let rendered = Renderer::plain().term_width(2 * LONGEST_WHOLE_LINE).render(&[group]);
        // After a separate origin, the snippet gets an empty heading of its own.
        rendered.lines().filter(|line| line.trim() != ":::").collect::<Vec<_>>().join("\n")
    }
}

fn line_start(source: &str, position: usize) -> usize {
    source[..position].rfind('\n').map_or(0, |newline| newline + 1)
}

/// An error or a warning about a place in a model. It is displayed with the source line and the likely fix.
#[derive(Clone)]
pub struct Diagnostic {
    remark: Remark,
    name: Arc<str>,
    source: Arc<String>,
    /// Where in `source` the named text starts. The span counts from there.
    start: usize,
}

impl Diagnostic {
    /// The remark's span counts from the start of `source`.
    pub(crate) fn new(remark: Remark, name: Arc<str>, source: Arc<String>, start: usize) -> Diagnostic {
        let span = remark.span.start - start..remark.span.end - start;
        let fix = remark.fix.filter(|_| start == 0);
        Diagnostic { remark: Remark { span, fix, ..remark }, name, source, start }
    }

    /// What is wrong, without the place.
    pub fn message(&self) -> &str {
        &self.remark.message
    }

    /// A likely fix.
    pub fn help(&self) -> Option<&str> {
        self.remark.help.as_deref()
    }

    pub(crate) fn fix(&self) -> Option<&Fix> {
        self.remark.fix.as_ref()
    }

    /// The bytes of the model's text that it is about.
    pub fn span(&self) -> Range<usize> {
        self.remark.span.clone()
    }

    /// Where the span starts. Both count from 1, and the column counts characters.
    pub fn line_and_column(&self) -> (usize, usize) {
        self.remark.line_and_column(&self.source[self.start..])
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.remark.render(&self.name, &self.source[self.start..]))
    }
}

impl fmt::Debug for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.remark.fmt(out)
    }
}
