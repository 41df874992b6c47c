//! Rebuilds the crate when a built-in netlist or timing spec is added or changed.

fn main() {
    println!("cargo::rerun-if-changed=netlists");
    println!("cargo::rerun-if-changed=specs");
}
