// Interrupt when READY falls, when it rises, and at once.
let b = board("wd2797");
b.prepare("fd0");
b.reset();

for ready in [0, 1] {
    b.write(0, if ready == 0 { 0xD2 } else { 0xD1 });
    b.wait(us(100));
    assert(b.get("INTRQ") == 0, "an interrupt with no cause");
    b.set("READY", ready);
    assert(b.wait_for("INTRQ", 1, us(10)), "READY did not interrupt");
    print(`READY = ${ready}: status ${hex(b.read(0))}`);
}

b.write(0, 0xD8);
b.wait(us(32));
b.read(0);
b.wait(us(10));
assert(b.get("INTRQ") == 1, "D8 must hold INTRQ through a status read");
b.write(0, 0xD0);
b.wait(us(32));
b.read(0);
assert(b.wait_for("INTRQ", 0, us(10)), "after D0 the read must clear it");
b.wait(us(10));
