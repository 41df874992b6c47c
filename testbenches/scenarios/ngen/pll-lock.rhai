// The discrete loop leaves its 10 MHz reference and locks to a disk that runs 1 % fast. Add
// `--signals 'PLLREF,PUMP_*,*_CAME,VCO*,RD*,RG'` to see the comparator, which dumps leave out.
let b = board("ngen", #{ "hd0.speed_error": 1.0, "hd0.start_angle": 0.99 });
b.prepare("hd0", #{ cylinders: 1, heads: 1, check: "crc" });
b.reset();

let gate = b.record("RG");
assert(b.read_sector(0, 0, 1).data == pattern(0, 0, 1, 512), "the sector did not read");
let start = gate.rises().pop();
b.focus(start - us(5), start + us(40));
b.show(["12C.field", "RG", "VCO_RUN", "VCO_CONTROL", "2A.error_ns"]);
assert((b.get("VCO_CONTROL") - 2.5).abs() < 0.005, "the loop did not go back to its reference");
print("locked to the disk, and back to the reference");
