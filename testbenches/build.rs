//! Rebuilds the crate when a built-in scenario or suite is added or changed.

fn main() {
    println!("cargo::rerun-if-changed=scenarios");
    println!("cargo::rerun-if-changed=conformance");
    println!("cargo::rerun-if-changed=studies");
}
