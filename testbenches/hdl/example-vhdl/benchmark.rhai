// Seeks across the disk and back, polling the status as a host with no interrupt would.
// wdsim cosim core.toml benchmark.rhai --benchmark
let b = board("wd1772", #{ "fd0.spin_up": "0ms", "fd0.step_time": "1ms" });
b.blank("fd0");
b.reset();
for cylinder in [40, 0] {
    b.write(3, cylinder);
    b.wait(us(32));
    b.write(0, 0x1A);
    b.wait(us(32));
    while (b.read(0) & 1) == 1 { b.wait(us(32)); }
    assert(b.read(1) == cylinder, "wrong track");
}
