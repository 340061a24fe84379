//! The lanes, as the frames of `postgres-protocol`.

use std::io;

use bytes::{Bytes, BytesMut};
use fallible_iterator::FallibleIterator;
use overtake::{
    Driver, Error,
    connection::{Route, Router, WhenFull},
    net::Limits,
};
use postgres_protocol::{
    IsNull,
    authentication::sasl::SCRAM_SHA_256,
    message::{
        backend::{DataRowBody, ErrorFields, Message},
        frontend,
    },
};
use tokio::net::TcpStream;
use tokio_util::codec::{BytesCodec, Decoder, FramedRead, FramedWrite};

use super::protocol::{Call, CancelKey, Row, ServerError, events, pg, sql};

pub fn lanes(socket: TcpStream) -> (pg::Client, Driver) {
    let (input, output) = socket.into_split();
    let (sink, stream) =
        (FramedWrite::new(output, BytesCodec::new()), FramedRead::new(input, Frames));
    pg::Client::over_frames(sink, stream, Postgres::default(), Limits::default())
}

struct Frames;

impl Decoder for Frames {
    type Item = Message;
    type Error = io::Error;

    fn decode(&mut self, input: &mut BytesMut) -> io::Result<Option<Message>> {
        Message::parse(input)
    }
}

#[derive(Default)]
struct Postgres {
    buffer: BytesMut,
    is_in_transaction: bool,
}

impl Router for Postgres {
    type Side = pg::Client;
    type Incoming = Message;
    type Outgoing = Bytes;
    type Id = ();

    fn route(&mut self, frame: &Message) -> Result<Route<pg::Lane, ()>, Error> {
        Ok(match frame {
            Message::NoticeResponse(_) | Message::NotificationResponse(_) => {
                Route::To(pg::Lane::Events)
            }
            Message::ParameterStatus(_)
            | Message::ParseComplete
            | Message::BindComplete
            | Message::RowDescription(_) => Route::Drop,
            Message::ReadyForQuery(body) => {
                self.is_in_transaction = body.status() != b'I';
                Route::To(pg::Lane::Sql)
            }
            Message::CopyInResponse(_) | Message::CopyOutResponse(_) => {
                return Err(Error::malformed("this client has no `COPY`"));
            }
            // A fatal error can come at any time, and ends the connection. Every lane then reports it.
            Message::ErrorResponse(body) => match server_error(body.fields())? {
                fatal if fatal.severity != "ERROR" => return Err(io::Error::other(fatal).into()),
                _ => Route::To(pg::Lane::Sql),
            },
            _ => Route::To(pg::Lane::Sql),
        })
    }

    fn decode(
        &mut self,
        lane: pg::Lane,
        frame: Message,
        _: &[&str],
        messages: &mut Vec<pg::FromServer>,
    ) -> Result<(), Error> {
        messages.push(match lane {
            pg::Lane::Sql => pg::FromServer::Sql(reply(frame)?),
            pg::Lane::Events => pg::FromServer::Events(event(frame)?),
        });
        Ok(())
    }

    fn encode(
        &mut self,
        pg::FromClient::Sql(request): pg::FromClient,
        _: Option<&()>,
        frames: &mut Vec<Bytes>,
    ) -> Result<(), Error> {
        let written = write(request, &mut self.buffer);
        frames.push(self.buffer.split().freeze());
        Ok(written?)
    }

    /// A listener may outlive the client, but a transaction must not: it would keep its locks.
    fn decline(&mut self, _: pg::Lane, _: Option<&()>, frames: &mut Vec<Bytes>) {
        if self.is_in_transaction {
            frontend::terminate(&mut self.buffer);
            frames.push(self.buffer.split().freeze());
        }
    }

    /// Rows must not be lost. Events that nobody reads must not hold them up.
    fn when_full(&mut self, lane: pg::Lane) -> WhenFull {
        if lane == pg::Lane::Sql { WhenFull::Wait } else { WhenFull::End }
    }
}

fn reply(frame: Message) -> Result<sql::FromServer, Error> {
    use sql::FromServer as Reply;
    Ok(match frame {
        Message::AuthenticationOk => Reply::LoggedIn,
        Message::AuthenticationSasl(_) => Reply::UseScram,
        Message::AuthenticationSaslContinue(body) => Reply::Challenge(body.data().to_vec()),
        Message::AuthenticationSaslFinal(body) => Reply::Signature(body.data().to_vec()),
        Message::BackendKeyData(body) => {
            Reply::Key(CancelKey { process: body.process_id(), secret: body.secret_key() })
        }
        Message::DataRow(body) => Reply::Row(row(&body)?),
        Message::CommandComplete(body) => Reply::Complete(body.tag()?.to_owned()),
        Message::EmptyQueryResponse => Reply::Complete(String::new()),
        Message::ErrorResponse(body) => Reply::Failed(server_error(body.fields())?),
        Message::ReadyForQuery(_) => Reply::Ready,
        _ => return Err(Error::malformed("this client has no login but SCRAM")),
    })
}

fn event(frame: Message) -> Result<events::FromServer, Error> {
    Ok(match frame {
        Message::NoticeResponse(body) => {
            events::FromServer::Notice(server_error(body.fields())?.message)
        }
        Message::NotificationResponse(body) => events::FromServer::Notification {
            channel: body.channel()?.to_owned(),
            payload: body.message()?.to_owned(),
        },
        _ => return Err(Error::malformed("this frame is no event")),
    })
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).into_owned()
}

fn row(body: &DataRowBody) -> io::Result<Row> {
    body.ranges().map(|range| Ok(range.map(|range| text(&body.buffer()[range])))).collect()
}

fn server_error(mut fields: ErrorFields<'_>) -> io::Result<ServerError> {
    let mut error = ServerError::default();
    while let Some(field) = fields.next()? {
        match field.type_() {
            b'V' => error.severity = text(field.value_bytes()),
            b'C' => error.code = text(field.value_bytes()),
            b'M' => error.message = text(field.value_bytes()),
            _ => {}
        }
    }
    Ok(error)
}

fn write(request: sql::FromClient, output: &mut BytesMut) -> io::Result<()> {
    use sql::FromClient as Request;
    match request {
        Request::Startup { user, database } => {
            frontend::startup_message(
                [("user", &*user), ("database", &database), ("client_encoding", "UTF8")],
                output,
            )?;
        }
        Request::Nonce(data) => frontend::sasl_initial_response(SCRAM_SHA_256, &data, output)?,
        Request::Proof(data) => frontend::sasl_response(&data, output)?,
        Request::Simple(sql) => frontend::query(&sql, output)?,
        Request::Begin => frontend::query("BEGIN", output)?,
        Request::Commit => frontend::query("COMMIT", output)?,
        Request::Rollback => frontend::query("ROLLBACK", output)?,
        Request::Prepare { name, sql } => {
            frontend::parse(&name, &sql, [], output)?;
            frontend::sync(output);
        }
        Request::Query(call) => {
            execute(&call, output)?;
            frontend::sync(output);
        }
        // Without `Flush` the server would hold its replies back until `Sync`, and the protocol promises them now.
        Request::Step(call) => {
            execute(&call, output)?;
            frontend::flush(output);
        }
        Request::Sync => frontend::sync(output),
        Request::Batch => {}
        Request::Terminate => frontend::terminate(output),
    }
    Ok(())
}

fn execute(Call { statement, parameters }: &Call, output: &mut BytesMut) -> io::Result<()> {
    let as_text = |value: &String, output: &mut BytesMut| {
        output.extend_from_slice(value.as_bytes());
        Ok(IsNull::No)
    };
    let bound = frontend::bind("", statement, [], parameters, as_text, [], output);
    bound.map_err(|_| {
        io::Error::new(io::ErrorKind::InvalidInput, "the parameters are too many or too large")
    })?;
    frontend::execute("", 0, output)
}
