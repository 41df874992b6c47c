//! Rebuilds the crate when a built-in scenario is added or changed.

fn main() {
    println!("cargo::rerun-if-changed=scenarios");
}
