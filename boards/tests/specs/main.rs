//! Breaking tests: each row of each built-in spec passes at its limit, and is reported just past it.

mod drives;
mod ngen;
mod wd1002;
mod wd1006v;
mod wd1010;
mod wd1050;
mod wd177x;
mod wd279x;
mod wd37c65;

#[test]
fn every_built_in_spec_loads_and_has_a_summary() {
    for name in wdsim_boards::spec_names() {
        let spec = wdsim_boards::spec(name).unwrap_or_else(|error| panic!("{error}"));
        assert!(!spec.summary().is_empty(), "{name}");
    }
}
