//! Recognises another protocol on a port that expects Overtake's frames.

/// The first four bytes of each HTTP/1 method, of HTTP/2's preface, and of a response.
const HTTP: [&[u8; 4]; 11] = [
    b"GET ", b"HEAD", b"POST", b"PUT ", b"DELE", b"CONN", b"OPTI", b"TRAC", b"PATC", b"PRI ",
    b"HTTP",
];

/// What a peer speaks, if its first four bytes show that. As the length of a frame, each of these
/// would be over 150 MB.
pub(crate) fn protocol_of(input: &[u8]) -> Option<&'static str> {
    let is_text = |byte: &u8| byte.is_ascii_graphic() || byte.is_ascii_whitespace();
    match input.first_chunk()? {
        start if HTTP.contains(&start) => Some("HTTP"),
        // A record's type, from "change cipher spec" to "application data", and its version.
        [0x14..=0x17, 0x03, 0x00..=0x04, _] => Some("TLS"),
        b"SSH-" => Some("SSH"),
        start if start.iter().all(is_text) => Some("a text protocol"),
        _ => None,
    }
}
