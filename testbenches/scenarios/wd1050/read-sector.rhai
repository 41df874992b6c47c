// Reads one sector, with every bus cycle spelt out.
let b = board("wd1050");
b.prepare("hd0", #{ cylinders: 1, heads: 2, sectors: 32, size: 512 });
b.reset();

b.write16(0, 0x0102);           // head 1, sector 2
b.write16(2, 0x0020);           // one sector of 512 bytes, unit 0
b.write16(4, 0);                // cylinder
b.write16(6, 0xCF68);           // Read Sector with R, L, O, I, C, H and U

assert(b.wait_for("U1.phase", "data field", ms(40)), "the sector was not found");
b.focus(b.now() - us(22), b.now() + us(8));
assert(b.wait_for("INTRQ", 1, ms(1)), "no interrupt");
assert(b.read16(6) == 0x1620, "the status should show selected, ready, on cylinder and BDRQ");

let data = blob();
for i in 0..256 {
    let word = b.read16(8);
    data.push(word >> 8);
    data.push(word & 0xFF);
}
assert(data == pattern(0, 1, 2, 512), "wrong data");
assert(b.wait_for("BDRQ", 0, us(1)), "the counter's carry should have reset BDRQ");
print(`read ${data.len()} bytes`);
