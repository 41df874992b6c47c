// The data separator leaves its reference and locks to a disk that runs 2 % fast. Watch VCO_CONTROL
// and PHASE_ERROR.
let b = board("wd1010", #{ "hd0.speed_error": 2.0, "hd0.jitter": "2ns" });
b.prepare("hd0", #{ cylinders: 1, heads: 1, sectors: 17, size: 512, check: "crc" });
b.reset();

b.write(6, 0x20);
b.write(3, 1);
b.write(7, 0x28);       // Read

let volts = b.get("VCO_CONTROL");
print(`on the reference: ${volts} V`);
assert((volts - 2.5).abs() < 0.01, "the VCO should rest at its centre");

assert(b.wait_for("U1.phase", "read-data", ms(40)), "the sector was not found");
b.focus(b.now() - us(70), b.now() + us(30));
b.show(["U1.phase", "U1.field", "DRUN", "RG", "VCO_RUN", "PHASE_ERROR", "VCO_CONTROL"]);
b.wait(us(50));
let sum = 0.0;
for i in 0..100 {
    b.wait(us(1));
    sum += b.get("VCO_CONTROL");
}
print(`on the data: ${sum / 100.0} V`);
assert((sum / 100.0 - 2.7).abs() < 0.01, "2 % takes 0.2 V, at 10 % a volt");

assert(b.wait_for("BDRQ", 1, ms(1)), "the read did not end");
assert(b.read(7) == 0x5A, "the sector had an error");
b.wait(us(100));
assert(b.get("PHASE_ERROR") == 0.0, "the loop should be back on its reference");
