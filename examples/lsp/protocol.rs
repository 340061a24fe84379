//! The Language Server Protocol, as four lanes.

use super::Value;

overtake::protocol! {
    /// What the editor must say in order.
    pub mod lifecycle(Editor, Server) {
        Editor -> Server: Initialize(Value);
        Server -> Editor { Answer(Value) => {} Failed(String) => return }
        barrier;
        Editor -> Server: Initialized;
        phase Running;
        loop {
            Editor -> Server { Notify { method: String, params: Value } => {} Shutdown => break }
        }
        Server -> Editor: Answer(Value) | Failed(String);
        barrier;
        Editor -> Server: Exit;
    }

    pub mod request(Caller, Callee) {
        Caller -> Callee: Call { method: String, params: Value };
        Callee -> Caller: Answer(Value) | Failed { code: i32, message: String };
    }

    pub mod events(Server, Editor) {
        loop { Server -> Editor: Notify { method: String, params: Value }; }
    }
}

overtake::connection! {
    pub mod lsp(Editor, Server) {
        lifecycle: lifecycle(Editor, Server);
        requests: many request(Editor, Server);
        callbacks: many request(Server, Editor);
        events: events(Server, Editor);
    }
}
