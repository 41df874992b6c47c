//! Rebuilds the crate when a built-in netlist or spec is added or changed.

fn main() {
    for folder in ["netlists", "specs"].into_iter().filter(|folder| std::path::Path::new(folder).is_dir()) {
        println!("cargo::rerun-if-changed={folder}");
    }
}
