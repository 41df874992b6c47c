// Stop a Seek with D0, interrupt at once with D8, and at each index pulse with D4.
let b = board("wd1772");
b.prepare("fd0");
b.reset();

b.write(3, 40);
b.write(0, 0x18);                 // Seek to cylinder 40
b.wait(ms(15));
b.write(0, 0xD0);
b.wait(us(32));
print(`D0: status ${hex(b.read(0))}, stopped on track ${b.read(1)}`);
assert((b.read(0) & 1) == 0 && b.get("INTRQ") == 0, "D0 must clear Busy, and not interrupt");

b.write(0, 0xD8);
assert(b.wait_for("INTRQ", 1, us(32)), "D8 must interrupt");
b.focus(b.now() - us(80), b.now() + us(160));
b.wait(us(32));
b.read(0);
b.wait(us(10));
assert(b.get("INTRQ") == 1, "reading the status must not clear D8's interrupt");
b.write(0, 0xD0);
b.wait(us(32));
b.read(0);
assert(b.wait_for("INTRQ", 0, us(10)), "after D0 it must");

b.write(0, 0xD4);
for turn in 0..2 {
    assert(b.wait_for("INTRQ", 1, ms(800)), "D4 must interrupt at the index");
    print(`D4: INTRQ at ${time_text(b.now())}, status ${hex(b.read(0))}`);
    b.wait(us(10));
}
b.write(0, 0xD0);
b.wait(us(32));
