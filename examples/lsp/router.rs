//! The lanes, as the JSON-RPC messages of `lsp-server`.

use std::io;

use bytes::{Buf, BufMut, BytesMut};
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use overtake::{
    Error,
    connection::{Late, Route, Router, WhenFull},
};
use serde_json::{Value, json};
use tokio_util::codec::{Decoder, Encoder};

use super::protocol::{events, lifecycle, lsp, request};

/// The id of `initialize` and of `shutdown`. Those of other requests count from 1.
const LIFECYCLE: i32 = 0;
const CANCEL: &str = "$/cancelRequest";

/// Puts a `Content-Length` header before each message.
pub struct Headers;

impl Encoder<Message> for Headers {
    type Error = io::Error;

    fn encode(&mut self, message: Message, output: &mut BytesMut) -> io::Result<()> {
        message.write(&mut output.writer())
    }
}

impl Decoder for Headers {
    type Item = Message;
    type Error = io::Error;

    fn decode(&mut self, input: &mut BytesMut) -> io::Result<Option<Message>> {
        let Some(end) = input.windows(4).position(|bytes| bytes == b"\r\n\r\n") else {
            return Ok(None);
        };
        let headers = String::from_utf8_lossy(&input[..end]);
        let length = headers
            .lines()
            .find_map(|line| line.strip_prefix("Content-Length: ")?.parse::<usize>().ok());
        if input.len() - end - 4 < length.ok_or(io::ErrorKind::InvalidData)? {
            return Ok(None);
        }
        Message::read(&mut input.reader())
    }
}

#[derive(Default)]
pub struct JsonRpc {
    last_id: i32,
}

impl Router for JsonRpc {
    type Side = lsp::Editor;
    type Incoming = Message;
    type Outgoing = Message;
    type Id = RequestId;

    fn route(&mut self, frame: &Message) -> Result<Route<lsp::Lane, RequestId>, Error> {
        Ok(match frame {
            Message::Response(reply) if reply.id == LIFECYCLE.into() => {
                Route::To(lsp::Lane::Lifecycle)
            }
            Message::Response(reply) => Route::Ends(lsp::Lane::Requests, reply.id.clone()),
            Message::Request(call) => Route::Opens(lsp::Lane::Callbacks, call.id.clone()),
            // A request must be answered even if it is cancelled.
            Message::Notification(event) if event.method == CANCEL => Route::Drop,
            Message::Notification(_) => Route::To(lsp::Lane::Events),
        })
    }

    fn decode(
        &mut self,
        lane: lsp::Lane,
        frame: Message,
        _: &[&str],
        messages: &mut Vec<lsp::FromServer>,
    ) -> Result<(), Error> {
        messages.push(match frame {
            Message::Response(Response { result, error, .. }) if lane == lsp::Lane::Lifecycle => {
                lsp::FromServer::Lifecycle(match error {
                    Some(error) => lifecycle::FromServer::Failed(error.message),
                    None => lifecycle::FromServer::Answer(result.unwrap_or_default()),
                })
            }
            Message::Response(Response { result, error, .. }) => {
                lsp::FromServer::Requests(match error {
                    Some(error) => {
                        request::FromCallee::Failed { code: error.code, message: error.message }
                    }
                    None => request::FromCallee::Answer(result.unwrap_or_default()),
                })
            }
            Message::Request(Request { method, params, .. }) => {
                lsp::FromServer::Callbacks(request::FromCaller::Call { method, params })
            }
            Message::Notification(Notification { method, params }) => {
                lsp::FromServer::Events(events::FromServer::Notify { method, params })
            }
        });
        Ok(())
    }

    fn encode(
        &mut self,
        message: lsp::FromEditor,
        id: Option<&RequestId>,
        frames: &mut Vec<Message>,
    ) -> Result<(), Error> {
        let id = id.cloned().unwrap_or(LIFECYCLE.into());
        frames.push(match message {
            lsp::FromEditor::Lifecycle(message) => match message {
                lifecycle::FromEditor::Initialize(params) => {
                    Request::new(id, "initialize".into(), params).into()
                }
                lifecycle::FromEditor::Initialized => {
                    Notification::new("initialized".into(), json!({})).into()
                }
                lifecycle::FromEditor::Notify { method, params } => {
                    Notification { method, params }.into()
                }
                lifecycle::FromEditor::Shutdown => {
                    Request::new(id, "shutdown".into(), Value::Null).into()
                }
                lifecycle::FromEditor::Exit => Notification::new("exit".into(), Value::Null).into(),
            },
            lsp::FromEditor::Requests(request::FromCaller::Call { method, params }) => {
                Request { id, method, params }.into()
            }
            lsp::FromEditor::Callbacks(request::FromCallee::Answer(result)) => {
                Response::new_ok(id, result).into()
            }
            lsp::FromEditor::Callbacks(request::FromCallee::Failed { code, message }) => {
                Response::new_err(id, code, message).into()
            }
        });
        Ok(())
    }

    fn allocate(&mut self, _: lsp::Lane) -> Option<RequestId> {
        self.last_id = self.last_id % i32::MAX + 1;
        Some(self.last_id.into())
    }

    fn when_full(&mut self, lane: lsp::Lane) -> WhenFull {
        if lane == lsp::Lane::Events { WhenFull::End } else { WhenFull::Wait }
    }

    /// The server still answers, so the driver holds the id until then.
    fn cancel(&mut self, _: lsp::Lane, id: Option<&RequestId>, frames: &mut Vec<Message>) -> Late {
        frames.extend(id.map(|id| Notification::new(CANCEL.into(), json!({ "id": id })).into()));
        Late::MayCome
    }

    fn decline(&mut self, _: lsp::Lane, id: Option<&RequestId>, frames: &mut Vec<Message>) {
        let failure = |id: &RequestId| {
            Response::new_err(
                id.clone(),
                ErrorCode::RequestFailed as i32,
                "the editor gave up".into(),
            )
        };
        frames.extend(id.map(|id| failure(id).into()));
    }
}
