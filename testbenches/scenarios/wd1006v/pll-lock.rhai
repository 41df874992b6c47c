// Shows the WD10C22 acquire a disk that turns 1 % fast. Draw SEPARATOR.phase_error and
// SEPARATOR.vco_control as curves, beside DRUN, RG and SEPARATOR.state.

let b = board("wd1006v-mm2", #{ W1_5_6: true, "hd0.speed_error": 1.0 });
b.prepare("hd0", #{ cylinders: 1, heads: 1 });
b.reset();
b.write(0x3F6, 0x00);
b.write(0x1F3, 4);
b.write(0x1F7, 0x40);   // Read Verify
assert(b.wait_for("HDC.phase", "find-data", ms(100)) && b.wait_for("RG", 0, us(1)), "the ID was not found");
assert(b.wait_for("RG", 1, us(20)), "no read gate");
b.focus(b.now() - us(5), b.now() + us(60));

b.wait(us(12));
let error = b.get("SEPARATOR.phase_error");
assert(b.get("SEPARATOR.state") == "track" && abs(error) < 3.0, `after 12 us the error is ${error} ns`);
b.wait(us(200));
let volts = b.get("SEPARATOR.vco_control");
assert(abs(volts - 2.7) < 0.01, "at 5 % a volt, the VCO should be 0.2 V above its centre");
print(`${(error * 1000.0).round().to_int()} ps after 12 us; then ${(volts * 1000.0).round().to_int()} mV`);
assert(b.wait_for("IRQ14", 1, ms(2)) && (b.read(0x1F7) & 0xFD) == 0x50, "the sector should be clean");
b.show(["HDC.field", "DRUN", "RG", "SEPARATOR.state", "SEPARATOR.phase_error", "SEPARATOR.vco_control"]);
