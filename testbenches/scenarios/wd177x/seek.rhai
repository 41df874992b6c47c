// Spin the motor up, restore from cylinder 3, seek at each step rate, and verify the track.
let b = board("wd1772", #{ "fd0.cylinder": 3 });
b.prepare("fd0");
b.reset();
let steps = b.record("STEP");

let restore = b.command(0x00);    // h = 0: six index pulses pass before the first step
print(`Restore: ${steps.rises().len()} steps, status ${hex(restore.status)}`);
assert((restore.status & 0xBD) == 0xA4, "expected motor on, spun up and track 0");

for rate in 0..4 {
    b.write(3, 3 * rate + 3);
    b.command(0x10 | rate);       // Seek
    let times = steps.rises();
    print(`r1 r0 = ${rate}: ${time_text(times[-1] - times[-2])} a step`);
}
b.focus(steps.rises()[0] - ms(1), b.now());

b.write(3, 10);
let verify = b.command(0x14);     // V = 1: settle, then read an ID
print(`Seek with verify: status ${hex(verify.status)}, track ${b.read(1)}`);
assert(verify.ok && b.read(1) == 10, "the head is not on cylinder 10");
