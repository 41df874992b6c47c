let b = board("wd1772");
b.prepare("fd0", #{ cylinders: 3 });
b.reset();
assert(b.read(1) == 3 && b.read(0) == 5, "the image's size or the tie is wrong");

let ack = b.record("sd_ack");
b.write(2, 18 + 9 + 3);
b.wait(us(40));
b.write(0, 0x80);
assert(b.wait_for("INTRQ", 1, ms(2)), "the block did not come");
assert(abs(b.now() - ack.falls()[0] - us(125)) < ns(200), "1000 enables at 8 MHz should take 125 us");
for byte in pattern(1, 1, 4, 512) { assert(b.read(3) == byte, "wrong data"); }

b.write(2, 2);
b.write(0, 0xA0);
assert(b.wait_for("INTRQ", 1, ms(2)), "the block was not taken");
let found = b.scan("fd0", 0, 0);
assert(found[2].data == pattern(1, 1, 4, 512) && found[3].data == pattern(0, 0, 4, 512), "wrong data on the disk");
