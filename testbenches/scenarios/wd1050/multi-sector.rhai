// Reads six sectors with one command, through a buffer that holds two.
let b = board("wd1050");
b.prepare("hd0", #{ cylinders: 1, heads: 1, sectors: 64, size: 256, interleave: 2 });
b.reset();
b.options(#{ buffer: 512 });

let requests = b.record("BDRQ");
b.write16(0, 0x0001);           // head 0, sector 1
b.write16(2, 0x0540);           // five more sectors of 256 bytes, unit 0
let r = b.command(0xCF68);

let wanted = blob();
for sector in 1..=6 {
    wanted += pattern(0, 0, sector, 256);
}
assert(r.ok && r.data == wanted, `status ${hex(r.status)}`);
assert(requests.rises().len() == 3, "the buffer should have been handed over three times");
b.focus(requests.rises()[0] - us(30), requests.rises()[0] + us(100));
print(`read ${r.data.len()} bytes`);
