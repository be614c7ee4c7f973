//! Tells the tests whether there is a corpus, so that those that need one show as ignored without it.

fn main() {
    println!("cargo::rustc-check-cfg=cfg(has_corpus)");
    println!("cargo::rerun-if-env-changed=LDD_CORPUS");
    if std::env::var_os("LDD_CORPUS").is_some() {
        println!("cargo::rustc-cfg=has_corpus");
    }
}
