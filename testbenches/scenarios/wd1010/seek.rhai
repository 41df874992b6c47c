// A buffered seek, an implied seek, Scan ID, and a Restore that the drive paces.
let b = board("wd1010");
b.prepare("hd0", #{ cylinders: 8, heads: 1, sectors: 17, size: 512, check: "crc" });
b.reset();
let steps = b.record("STEP");

b.write(6, 0x20);
b.write(4, 5);
b.focus(b.now(), b.now() + us(250));
let seek = b.command(0x70);     // Seek, at 35 us a step
assert(seek.status == 0x40, "Seek should end before the heads have arrived");
assert(steps.rises().len() == 5, "five steps in");

b.write(3, 1);
b.write(4, 2);
let sector = b.command(0x28);   // Read
assert(sector.ok && sector.data == pattern(2, 0, 1, 512), "the sector of cylinder 2 was not read");
assert(steps.rises().len() == 8, "three steps out");

b.write(4, 0);
assert(b.command(0x40).ok, "Scan ID found nothing");
print(`Scan ID: cylinder ${b.read(4)}, sector ${b.read(3)}`);
assert(b.read(4) == 2, "the heads should be on cylinder 2");

assert(b.command(0x10).ok && b.get("TK000") == 1, "Restore did not find track 0");
assert(steps.rises().len() == 10, "two more steps out");
