//! `include_dir!` does not tell Cargo what it embeds, so a changed template would otherwise go unnoticed.

fn main() {
    for folder in ["reports", "schemas"] {
        println!("cargo::rerun-if-changed={folder}");
    }
}
