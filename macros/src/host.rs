//! The program that is expanding the macros.

use std::{env, sync::LazyLock};

/// What an editor or rustdoc is given holds the operations as they were written, and rustc refuses
/// those. So a wrong guess cannot let unchecked code be built.
#[derive(Clone, Copy, PartialEq)]
pub enum Host {
    Compiler,
    Editor,
    Rustdoc,
}

/// A `cfg` would make rustc parse each function twice, and is not set in an editor's dependencies.
pub fn host() -> Host {
    static HOST: LazyLock<Host> = LazyLock::new(|| {
        let program = env::current_exe().unwrap_or_default();
        let name = program.file_stem().unwrap_or_default().to_string_lossy();
        // rustdoc checks the types of a body only to take examples from it.
        let scrapes =
            || env::args_os().any(|flag| flag.to_string_lossy().starts_with("--scrape-examples"));
        match &*name {
            "rustdoc" if !scrapes() => Host::Rustdoc,
            name if name.starts_with("rust-analyzer") => Host::Editor,
            _ => Host::Compiler,
        }
    });
    *HOST
}

pub fn is_editor() -> bool {
    host() == Host::Editor
}
