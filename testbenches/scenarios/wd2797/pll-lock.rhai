// Lock the analog separator onto a disk that turns 3 % fast. U1.vco_mhz, U1.control_voltage and
// U1.phase_error_ns are curves, and PUMP shows the phase detector at work.
let b = board("wd2797", #{ "fd0.speed_error": 3.0, "fd0.jitter": "40ns", "fd0.spin_up": "0ms" });
b.prepare("fd0");
b.options(#{ spin_up: false });
b.reset();

let start = b.now();
assert(b.read_sector(0, 0, 4).data == pattern(0, 0, 4, 512), "wrong data");
let mhz = b.get("U1.vco_mhz");
print(`The VCO runs at ${(mhz * 1000.0).round()} kHz`);
assert(abs(mhz / 4.0 - 1.03) < 0.005, "the VCO has not followed the disk");
b.focus(start + ms(29), start + ms(45));   // reading starts when the head has settled
