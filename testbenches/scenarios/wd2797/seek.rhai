// Watch the Restore that follows a reset, seek at each step rate, and verify once HLT rises.
let b = board("wd2797", #{ "fd0.cylinder": 3 });
b.prepare("fd0");
let steps = b.record("STEP");
b.reset();
print(`Reset: ${steps.rises().len()} steps, status ${hex(b.read(0))}`);
assert(steps.rises().len() == 3, "the reset did not restore");

for rate in 0..4 {
    b.write(3, 3 * rate + 3);
    b.command(0x10 | rate);       // Seek with the head lifted
    let times = steps.rises();
    print(`r1 r0 = ${rate}: ${time_text(times[-1] - times[-2])} a step`);
}

b.set("HLT", 0);                  // the head takes 50 ms to load
b.write(3, 10);
b.write(0, 0x14);                 // V = 1: HLD rises after the last step
assert(b.wait_for("HLD", 1, ms(20)), "the head was not loaded");
assert(!b.wait_for("INTRQ", 1, ms(50)), "the verify did not wait for HLT");
b.set("HLT", 1);
assert(b.wait_for("INTRQ", 1, ms(500)), "the verify did not end");
let status = b.read(0);
print(`Seek with verify: status ${hex(status)}, track ${b.read(1)}`);
assert((status & 0xFD) == 0x20, "expected the head loaded, and no error");
b.focus(steps.rises()[0] - ms(1), b.now());
