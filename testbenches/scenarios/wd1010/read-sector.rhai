// Reads one sector, with every bus cycle spelt out.
let b = board("wd1010");
b.prepare("hd0", #{ cylinders: 2, heads: 2, sectors: 17, size: 512, check: "crc" });
b.reset();

b.write(6, 0x21);       // SDH: CRC, 512 bytes, drive 0, head 1
b.write(3, 2);          // sector number
b.write(4, 0);          // cylinder
b.write(5, 0);
b.write(7, 0x20);       // Read, with INTRQ when the buffer is full

assert(b.wait_for("BCS_n", 0, ms(40)), "the ID field was not found");
b.focus(b.now() - us(40), b.now() + us(40));
assert(b.wait_for("INTRQ", 1, ms(2)), "no interrupt");
assert(b.read(7) == 0x5A, "the status should show DRQ, with the command still in progress");

let data = blob();
for i in 0..512 {
    data.push(b.read(0));
}
assert(data == pattern(0, 1, 2, 512), "wrong data");
b.wait(us(5));
assert(b.read(7) == 0x50, "the command should have ended without error");
print(`read ${data.len()} bytes`);
