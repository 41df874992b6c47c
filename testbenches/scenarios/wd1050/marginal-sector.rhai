// A sector fails its CRC, and reads well with the M flag and the data strobe late.
let b = board("wd1050", #{ "hd0.defects": "0/0/200/3/late" });
b.prepare("hd0", #{ cylinders: 1, heads: 1 });
b.reset();

let r = b.read_sector(0, 0, 1);
assert((r.status & 0xF) == 8, "the status should show a data CRC error");

let start = b.now();
r = b.command(0xCF11);          // Read Sector with R, L, O, I, M and D
b.focus(start, start + us(40));
assert(r.ok && r.data == pattern(0, 0, 1, 512), `status ${hex(r.status)}`);
print("recovered with the data strobe late");
