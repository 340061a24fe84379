//! The interface to a format of bytes.

use tokio_util::bytes::BytesMut;

use crate::{Error, Role};

/// How the messages of the role `R` look as bytes.
///
/// ```
/// use overtake::{Endpoint, Error, net::{BytesMut, Format, Limits}};
///
/// overtake::protocol! {
///     mod echo(Client, Server) {
///         Client -> Server: Say(u8);
///         Server -> Client: Said(u8);
///     }
/// }
///
/// struct OneByte;
///
/// impl Format<echo::Client> for OneByte {
///     fn encode(&mut self, message: echo::FromClient, output: &mut BytesMut) -> Result<(), Error> {
///         let echo::FromClient::Say(byte) = message;
///         output.extend_from_slice(&[byte]);
///         Ok(())
///     }
///
///     fn decode(&mut self, input: &mut BytesMut, _: &[&str]) -> Result<Option<echo::FromServer>, Error> {
///         Ok((!input.is_empty()).then(|| echo::FromServer::Said(input.split_to(1)[0])))
///     }
/// }
///
/// # fn main() {
/// # let (socket, _) = tokio::io::duplex(8);
/// let endpoint = Endpoint::<echo::Client>::over_format(socket, OneByte, Limits::default());
/// # }
/// ```
pub trait Format<R: Role>: Send + 'static {
    /// Appends `message` to `output`.
    ///
    /// # Errors
    /// [`Error::malformed`], if the format cannot express it.
    fn encode(&mut self, message: R::Sends, output: &mut BytesMut) -> Result<(), Error>;

    /// Removes one message from the front of `input`, or gives `None` if more bytes are needed.
    ///
    /// `expected` holds the labels that the protocol allows next, for formats in which the same
    /// bytes mean different things at different points. The result is checked against it. At a poll they are the
    /// labels that could come early, which may be none.
    ///
    /// It may give a message without taking a byte. It may also drop bytes, such as a keep-alive, and give `None`;
    /// it is then called again at once.
    ///
    /// # Errors
    /// [`Error::malformed`], if the bytes are no message.
    fn decode(
        &mut self,
        input: &mut BytesMut,
        expected: &[&str],
    ) -> Result<Option<R::Receives>, Error>;

    /// Whether it keeps bytes that it has taken from `input` and not yet given as a message. While
    /// it does, a close is no [hang-up](Error::is_hang_up) and the stream cannot be detached.
    ///
    /// With `None`, the default, it is taken to keep whatever `decode` has removed since its last
    /// message. Answer if it drops keep-alives, or removes bytes beyond the message that it gives.
    ///
    /// ```
    /// # use overtake::{Error, net::{BytesMut, Format}};
    /// # overtake::protocol! { mod ping(Client, Server) { Client -> Server: Ping; } }
    /// struct Lines { unfinished: Vec<u8> }
    ///
    /// impl Format<ping::Server> for Lines {
    ///     fn holds_input(&self) -> Option<bool> {
    ///         Some(!self.unfinished.is_empty())
    ///     }
    /// #   fn encode(&mut self, _: ping::FromServer, _: &mut BytesMut) -> Result<(), Error> { Ok(()) }
    /// #   fn decode(&mut self, _: &mut BytesMut, _: &[&str]) -> Result<Option<ping::FromClient>, Error> { Ok(None) }
    ///     // …
    /// }
    /// # fn main() { assert_eq!(Lines { unfinished: vec![] }.holds_input(), Some(false)); }
    /// ```
    fn holds_input(&self) -> Option<bool> {
        None
    }
}
