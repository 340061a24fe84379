//! Two releases of a crate can meet in one build. A helper's text may be the same in both while the
//! helpers that it calls differ, so the two must not share a key.

use std::{env, process::Command};

use quote::quote;

/// The key of one helper. The package is read from the environment, so each
/// expansion has a process of its own.
fn key(package: &str, version: &str) -> u64 {
    let output = Command::new(env::current_exe().unwrap())
        .args(["--exact", "soundness::keys::a_helper_to_expand", "--ignored", "--nocapture"])
        .envs([("CARGO_PKG_NAME", package), ("CARGO_PKG_VERSION", version)])
        .output()
        .unwrap();
    let expansion = String::from_utf8(output.stdout).unwrap().replace(' ', "");
    let key = expansion.split_once("StandsFor<").and_then(|(_, rest)| rest.split_once("u64"));
    key.and_then(|(digits, _)| digits.parse().ok())
        .unwrap_or_else(|| panic!("no key in {expansion}"))
}

#[test]
#[ignore = "run by the test below"]
fn a_helper_to_expand() {
    let helper = quote! {
        pub async fn leave(ch: &mut Endpoint<p::Us>) -> Result<(), Error> { ch.send(Bye).await }
    };
    println!("{}", crate::session::expand(crate::host::Host::Compiler, &quote!(), helper));
}

#[test]
fn a_key_belongs_to_one_version_of_one_package() {
    let released = key("store", "1.0.0");
    assert_eq!(key("store", "1.0.0"), released);
    assert_ne!(key("store", "2.0.0"), released);
    assert_ne!(key("shop", "1.0.0"), released);
}
