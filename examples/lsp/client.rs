//! The editor's side. Every function that talks to the server is checked.

use anyhow::{Result, bail};
use lsp_server::ErrorCode;
use lsp_types::{
    ConfigurationParams, InitializeParams,
    notification::Notification,
    request::{Request, WorkDoneProgressCreate, WorkspaceConfiguration},
};
use overtake::{Acceptor, Endpoint, Opener, Start, session};
use serde_json::{Value, from_value, to_value};

use super::protocol::{events, lifecycle, lsp, request};

/// A server that has been initialized. Nothing else gives out the lane of requests, so none can be made sooner.
pub struct Server {
    conn: Endpoint<lifecycle::Editor, lifecycle::Running>,
    pub requests: Requests,
    pub events: Endpoint<events::Editor>,
}

#[session(self.conn: Endpoint<lifecycle::Editor, lifecycle::Running>, exhaustive)]
impl Server {
    /// Also gives the server's requests, which wait until they are accepted.
    pub async fn initialize(
        lanes: lsp::Editor,
        params: InitializeParams,
    ) -> Result<(Self, Acceptor<request::Callee>)> {
        let mut ch: Endpoint<lifecycle::Editor> = lanes.lifecycle;
        ch.send(Initialize(to_value(params)?)).await?;
        if let Failed(message) = ch.recv().await? {
            bail!("the server would not start: {message}");
        }
        ch.send(Initialized).await?;
        let conn = ch.at::<lifecycle::Running>();
        Ok((
            Self { conn, requests: Requests(lanes.requests), events: lanes.events },
            lanes.callbacks,
        ))
    }

    /// The server gets it before any request that is made after this returns.
    pub async fn notify<N: Notification>(&mut self, params: N::Params) -> Result<()> {
        Ok(self.conn.send(Notify { method: N::METHOD.into(), params: to_value(params)? }).await?)
    }

    pub async fn shut_down(mut self) -> Result<()> {
        self.conn.send(Shutdown).await?;
        self.conn.recv().await?;
        Ok(self.conn.send(Exit).await?)
    }
}

/// Clone it for each task that makes requests.
#[derive(Clone)]
pub struct Requests(Opener<request::Caller>);

#[session(exhaustive)]
impl Requests {
    /// Dropping the future sends `$/cancelRequest`.
    pub async fn call<R: Request>(&self, params: R::Params) -> Result<R::Result> {
        let mut ch: Endpoint<request::Caller> = self.0.open().await?;
        ch.send(Call { method: R::METHOD.into(), params: to_value(params)? }).await?;
        match ch.recv().await? {
            Answer(result) => Ok(from_value(result)?),
            Failed { code, message } => bail!("{} failed with {code}: {message}", R::METHOD),
        }
    }
}

/// Gives the method and the parameters of the server's next notification.
#[session]
pub async fn next_event(ch: &mut Endpoint<events::Editor, Start>) -> Result<(String, Value)> {
    let Notify { method, params } = ch.recv().await?;
    Ok((method, params))
}

/// Answers one request of the server, and gives its method. If this fails, the router answers in its place.
#[session]
pub async fn answer(mut ch: Endpoint<request::Callee>, settings: &Value) -> Result<String> {
    let Call { method, params } = ch.recv().await?;
    let reply = match method.as_str() {
        WorkDoneProgressCreate::METHOD => Answer(Value::Null),
        WorkspaceConfiguration::METHOD => Answer(
            vec![settings.clone(); from_value::<ConfigurationParams>(params)?.items.len()].into(),
        ),
        _ => Failed {
            code: ErrorCode::MethodNotFound as i32,
            message: "this editor is only an example".into(),
        },
    };
    ch.send(reply).await?;
    Ok(method)
}
