// Shows the data separator leave its reference for a disk that turns 1 % fast. GTKWave draws
// VCO_CONTROL and PHASE_ERROR as curves, beside DRUN and RG.

// The mean frequency of RCLK in the next 100 us, in MHz.
fn frequency(b) {
    assert(b.wait_for("RCLK", 0, us(1)) && b.wait_for("RCLK", 1, us(1)), "RCLK has stopped");
    let start = b.now();
    for cycle in 0..500 {
        b.wait_for("RCLK", 0, us(1));
        b.wait_for("RCLK", 1, us(1));
    }
    500.0 * us(1) / (b.now() - start)
}

let b = board("wd1002-05", #{ "CP.self_check": "1ms", "hd0.speed_error": 1.0, "hd0.jitter": "3ns" });
b.reset();
b.prepare("hd0");
assert(b.restore().ok, "Restore failed");
let idle = frequency(b);
assert(abs(idle - 5.0) < 0.001, "the loop should follow its reference");

b.write(3, 4);
b.write(7, 0x20);       // Read Sector
assert(b.wait_for("BCS_n", 0, ms(100)), "the ID was not found");
b.focus(b.now() - us(50), b.now() + us(100));
b.show(["U19.phase", "U19.field", "DRUN", "RG", "VCO_RUN", "PHASE_ERROR", "VCO_CONTROL"]);
b.wait(us(200));
let reading = frequency(b);
assert(abs(reading - 5.05) < 0.002, "the loop should follow the disk");
print(`RCLK: ${(idle * 1000.0).round().to_int()} kHz on the reference, ${(reading * 1000.0).round().to_int()} kHz on the disk`);

assert(b.wait_for("INTRQ", 1, ms(10)), "no interrupt");
assert(b.read(7) == 0x58, "the read should be clean");
let data = blob();
for i in 0..512 { data.push(b.read(0)); }
assert(data == pattern(0, 0, 4, 512), "wrong data");
