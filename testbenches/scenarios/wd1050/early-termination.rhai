// A drive fault ends a write, and the loss of Unit Ready ends a read.
let b = board("wd1050");
b.prepare("hd0", #{ cylinders: 1, heads: 1 });
b.reset();

b.write16(0, 0x0001);
b.write16(2, 0x0020);
b.write16(6, 0xE908);           // Format the first sector, with R, I and U
assert(b.wait_for("U1.phase", "data field", ms(20)), "Format did not start");
b.wait(us(20));
b.focus(b.now() - us(5), b.now() + us(15));
b.configure("hd0", "fault", true);
assert(b.wait_for("INTRQ", 1, us(10)), "the fault should have ended the command");
assert(b.read16(6) == 0x1640, "the status should show the fault");
b.configure("hd0", "fault", false);
assert(b.command(0x8100).status == 0x1600, "Fault Clear failed");

b.write16(0, 0x0002);
b.write16(6, 0xCD00);           // Read Sector with R, L and I
assert(b.wait_for("U1.phase", "data field", ms(20)), "the sector was not found");
b.wait(us(20));
b.eject("hd0");
assert(b.wait_for("INTRQ", 1, us(10)), "the loss of the pack should have ended the command");
assert(b.read16(6) == 0x1000, "the status should show a unit that is selected, and no more");

b.prepare("hd0", #{ cylinders: 1, heads: 1 });
assert(b.read_sector(0, 0, 1).ok, "the drive did not recover");
print("both commands ended early");
