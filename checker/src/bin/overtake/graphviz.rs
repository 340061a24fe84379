//! SVG, from Graphviz's `dot`.

use std::{
    io::{self, Write},
    process::{Command, Stdio},
    thread,
    time::Duration,
};

use overtake_checker::Picture;

const MAX_SIZE: usize = 1_500;
/// Layout can take very long on a tangled graph of any size. No verdict depends on this.
const PATIENCE: Duration = Duration::from_secs(10);

/// Fails with [`io::ErrorKind::NotFound`] if Graphviz is not installed.
pub fn svg(picture: &Picture) -> io::Result<String> {
    if picture.size() > MAX_SIZE {
        return Err(io::Error::other(format!(
            "it has over {MAX_SIZE} nodes and arrows; run `dot` on it yourself"
        )));
    }
    let mut dot = Command::new("dot")
        .arg("-Tsvg")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()?;
    let (Some(mut input), Some(output)) = (dot.stdin.take(), dot.stdout.take()) else {
        return Err(io::Error::other("`dot` has no pipes"));
    };
    let (source, (sender, receiver)) = (picture.dot(), std::sync::mpsc::channel());
    thread::spawn(move || input.write_all(source.as_bytes()));
    thread::spawn(move || sender.send(io::read_to_string(output)));
    let Ok(svg) = receiver.recv_timeout(PATIENCE) else {
        dot.kill()?;
        dot.wait()?;
        return Err(io::Error::other(format!("`dot` took over {} s", PATIENCE.as_secs())));
    };
    let status = dot.wait()?;
    if status.success() { svg } else { Err(io::Error::other(format!("`dot` failed ({status})"))) }
}
