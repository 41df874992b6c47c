// Reads a track's nine sectors back to back, which is when the two simulators meet most often.
// wdsim cosim core.toml benchmark.rhai --benchmark
let b = board("wd1772", #{ "fd0.spin_up": "0ms", "fd0.start_angle": 0.0 });
b.prepare("fd0", #{ cylinders: 1 });
b.options(#{ spin_up: false });
b.reset();
for sector in 1..=9 {
    assert(b.read_sector(0, 0, sector).data == pattern(0, 0, sector, 512), "wrong data");
}
