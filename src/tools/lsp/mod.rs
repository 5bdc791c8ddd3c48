//! The language server. `docs/editors.md` is its manual.

mod checks;
mod colours;
mod completion;
mod diagnostics;
mod document;
mod hover;
mod navigation;

use std::sync::mpsc::{Sender, channel};

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::notification::{self as notices, Notification as Notice};
use lsp_types::request::{self as requests, Request as Question};
use lsp_types::{self as lsp, OneOf, Uri};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use crate::task::Error;
use checks::Finished;
use document::Document;

enum Event {
    Message(Message),
    Finished(Box<Finished>),
    Disconnected,
}

/// Why a request has no result.
struct Refusal(ErrorCode, String);

impl From<String> for Refusal {
    fn from(reason: String) -> Refusal {
        Refusal(ErrorCode::RequestFailed, reason)
    }
}

struct Server {
    connection: Connection,
    events: Sender<Event>,
    /// By URI.
    documents: FxHashMap<String, Document>,
    can_refresh_lenses: bool,
    requests_sent: i32,
    is_shut_down: bool,
}

/// Talks to an editor on standard input and output. Tells whether the editor asked for the end as the protocol demands.
pub fn serve() -> Result<bool, Error> {
    let broken = |cause: &dyn std::fmt::Display| Error::input(format!("cannot talk to the editor: {cause}"));
    let (connection, threads) = Connection::stdio();
    let (id, client) = connection.initialize_start().map_err(|cause| broken(&cause))?;
    let server_info = json!({"name": "episat", "version": env!("CARGO_PKG_VERSION")});
    let answer = json!({"capabilities": capabilities(), "serverInfo": server_info});
    connection.initialize_finish(id, answer).map_err(|cause| broken(&cause))?;

    let (events, inbox) = channel();
    let (messages, relay) = (connection.receiver.clone(), events.clone());
    let relay = move || {
        messages.iter().map(Event::Message).chain([Event::Disconnected]).try_for_each(|own| relay.send(own).ok())
    };
    std::thread::Builder::new().spawn(relay).map_err(|cause| broken(&cause))?;
    let can_refresh_lenses = client.pointer("/capabilities/workspace/codeLens/refreshSupport") == Some(&json!(true));
    let mut server = Server {
        connection,
        events,
        documents: Default::default(),
        can_refresh_lenses,
        requests_sent: 0,
        is_shut_down: false,
    };
    loop {
        // Edits that are waiting go first, so that fast typing is analysed once.
        let next = inbox.try_recv().or_else(|_| {
            server.publish();
            inbox.recv()
        });
        match next.unwrap_or(Event::Disconnected) {
            Event::Message(Message::Notification(notice)) if notice.method == notices::Exit::METHOD => break,
            Event::Message(Message::Notification(notice)) => _ = server.hear(notice),
            Event::Message(Message::Request(request)) => server.answer(request),
            Event::Message(Message::Response(_)) => {}
            Event::Finished(finished) => server.finish_check(*finished),
            Event::Disconnected => break,
        }
    }
    server.documents.values_mut().for_each(Document::cancel_checks);
    let is_shut_down = server.is_shut_down;
    drop(server);
    threads.join().map(|()| is_shut_down).map_err(|cause| broken(&cause))
}

fn capabilities() -> lsp::ServerCapabilities {
    let triggers = [".", "(", "{", "<"].map(String::from).into();
    lsp::ServerCapabilities {
        text_document_sync: Some(lsp::TextDocumentSyncKind::INCREMENTAL.into()),
        hover_provider: Some(true.into()),
        completion_provider: Some(lsp::CompletionOptions { trigger_characters: Some(triggers), ..Default::default() }),
        definition_provider: Some(OneOf::Left(true)),
        references_provider: Some(OneOf::Left(true)),
        document_symbol_provider: Some(OneOf::Left(true)),
        rename_provider: Some(OneOf::Right(lsp::RenameOptions {
            prepare_provider: Some(true),
            work_done_progress_options: Default::default(),
        })),
        code_action_provider: Some(true.into()),
        code_lens_provider: Some(lsp::CodeLensOptions { resolve_provider: None }),
        execute_command_provider: Some(lsp::ExecuteCommandOptions {
            commands: checks::COMMANDS.map(String::from).into(),
            ..Default::default()
        }),
        semantic_tokens_provider: Some(colours::options().into()),
        ..Default::default()
    }
}

fn parameters<T: serde::de::DeserializeOwned>(value: Value) -> Result<T, Refusal> {
    serde_json::from_value(value).map_err(|fault| Refusal(ErrorCode::InvalidParams, fault.to_string()))
}

impl Server {
    /// An editor that has gone away is noticed by the reader.
    fn send(&self, message: impl Into<Message>) {
        let _ = self.connection.sender.send(message.into());
    }

    fn respond(&self, id: RequestId, result: Result<Value, Refusal>) {
        self.send(match result {
            Ok(value) => Response { id, response_result: Ok(value) },
            Err(Refusal(code, reason)) => Response::new_err(id, code as i32, reason),
        });
    }

    fn document(&mut self, uri: &Uri) -> Result<&mut Document, Refusal> {
        let unknown = || Refusal(ErrorCode::InvalidParams, format!("{} is not open", uri.as_str()));
        self.documents.get_mut(uri.as_str()).ok_or_else(unknown)
    }

    /// The document, and the byte of its text.
    fn place(&mut self, place: &lsp::TextDocumentPositionParams) -> Result<(&Document, usize), Refusal> {
        let document = self.document(&place.text_document.uri)?;
        Ok((document, document.offset(place.position)))
    }

    fn answer(&mut self, Request { id, method, params }: Request) {
        let result = match method.as_str() {
            _ if self.is_shut_down => Err(Refusal(ErrorCode::InvalidRequest, "the server has been shut down".into())),
            requests::ExecuteCommand::METHOD => match parameters(params).and_then(|own| self.execute(&id, own)) {
                Ok(None) => return,
                other => other.map(Option::unwrap_or_default),
            },
            _ => self.result(&method, params),
        };
        self.respond(id, result);
    }

    fn result(&mut self, method: &str, params: Value) -> Result<Value, Refusal> {
        Ok(match method {
            requests::Shutdown::METHOD => {
                self.is_shut_down = true;
                Value::Null
            }
            requests::HoverRequest::METHOD => json!(hover::at(self.place(&parameters(params)?)?)),
            requests::Completion::METHOD => json!(completion::at(self.place(&parameters(params)?)?)),
            requests::GotoDefinition::METHOD => json!(navigation::definitions(self.place(&parameters(params)?)?)),
            requests::References::METHOD => {
                let lsp::ReferenceParams { text_document_position, context, .. } = parameters(params)?;
                json!(navigation::references(self.place(&text_document_position)?, context.include_declaration))
            }
            requests::PrepareRenameRequest::METHOD => json!(navigation::renamable(self.place(&parameters(params)?)?)?),
            requests::Rename::METHOD => {
                let lsp::RenameParams { text_document_position, new_name, .. } = parameters(params)?;
                json!(navigation::rename(self.place(&text_document_position)?, &new_name)?)
            }
            requests::DocumentSymbolRequest::METHOD => {
                let lsp::DocumentSymbolParams { text_document, .. } = parameters(params)?;
                json!(navigation::outline(self.document(&text_document.uri)?))
            }
            requests::SemanticTokensFullRequest::METHOD => {
                let lsp::SemanticTokensParams { text_document, .. } = parameters(params)?;
                json!(colours::of(self.document(&text_document.uri)?))
            }
            requests::CodeActionRequest::METHOD => {
                let lsp::CodeActionParams { text_document, range, context, .. } = parameters(params)?;
                json!(diagnostics::actions(self.document(&text_document.uri)?, range, context.only))
            }
            requests::CodeLensRequest::METHOD => {
                let lsp::CodeLensParams { text_document, .. } = parameters(params)?;
                json!(checks::lenses(self.document(&text_document.uri)?))
            }
            _ => return Err(Refusal(ErrorCode::MethodNotFound, format!("there is no method {method}"))),
        })
    }

    /// The protocol has no answer to a notification that is wrong.
    fn hear(&mut self, Notification { method, params }: Notification) -> Result<(), Refusal> {
        match method.as_str() {
            notices::DidOpenTextDocument::METHOD => {
                let lsp::DidOpenTextDocumentParams { text_document: item } = parameters(params)?;
                let document = Document::new(item.uri.clone(), item.version, item.text);
                self.documents.insert(item.uri.as_str().into(), document).iter_mut().for_each(Document::cancel_checks);
            }
            notices::DidChangeTextDocument::METHOD => {
                let lsp::DidChangeTextDocumentParams { text_document, content_changes } = parameters(params)?;
                self.document(&text_document.uri)?.edit(text_document.version, content_changes);
            }
            notices::DidCloseTextDocument::METHOD => {
                let lsp::DidCloseTextDocumentParams { text_document } = parameters(params)?;
                self.documents.remove(text_document.uri.as_str()).iter_mut().for_each(Document::cancel_checks);
                let none = lsp::PublishDiagnosticsParams::new(text_document.uri, Vec::new(), None);
                self.send(Notification::new(notices::PublishDiagnostics::METHOD.into(), none));
            }
            notices::Cancel::METHOD => self.cancel_request(&parameters(params["id"].clone())?),
            _ => {}
        }
        Ok(())
    }

    fn publish(&mut self) {
        let stale = self.documents.values_mut().filter(|document| !document.is_published);
        let publish = |document: &mut Document| {
            document.is_published = true;
            lsp::PublishDiagnosticsParams::new(document.uri.clone(), diagnostics::of(document), Some(document.version))
        };
        for published in Vec::from_iter(stale.map(publish)) {
            self.send(Notification::new(notices::PublishDiagnostics::METHOD.into(), published));
        }
    }
}
