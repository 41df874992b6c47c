let b = board("wd1010", #{ "hd0.start_angle": 0.0 });
b.prepare("hd0", #{ cylinders: 1, heads: 1, size: 256, check: "crc" });
b.reset();
b.write(6, 0x00);
b.write(3, 1);
b.write(7, 0x20);
assert(b.wait_for("INTRQ", 1, ms(1)), "the sector was not found");
for byte in pattern(0, 0, 1, 256) { assert(b.read(0) == byte, "wrong data"); }
