// Reads a sector by programmed I/O, with an implied seek. Watch AD carry the command to the WD1017,
// RG and BWE_n fill the buffer, and IRQ14 call the host, while the disk reads on into the cache.

let b = board("wd1006v-mm2", #{ "hd0.settle": "1ms" });
b.prepare("hd0");
b.reset();
b.write(0x3F6, 0x00);   // a bus reset leaves the interrupt masked
b.write(0x1F6, 0xA1);   // first drive, head 1
b.write(0x1F7, 0x10);   // Restore, and step at 35 us from now on
assert(b.wait_for("IRQ14", 1, secs(1)), "no interrupt after Restore");

b.write(0x1F2, 1);      // count
b.write(0x1F3, 5);      // sector
b.write(0x1F4, 2);      // cylinder
b.write(0x1F7, 0x20);   // Read Sector
assert(b.wait_for("IRQ14", 1, secs(1)), "no interrupt after Read Sector");
let done = b.now();
assert((b.read(0x1F7) & 0xFD) == 0x58, "the status should be ready, seek complete and DRQ");

let data = b.read_words(0x1F0, 256);
assert(data == pattern(2, 1, 5, 512), "wrong data");
assert((b.read(0x1F7) & 0xFD) == 0x50, "DRQ should fall with the last word");
print(data.extract(0, 29).as_string());
b.focus(done - ms(1), b.now());
b.show([
    "HDC.BSY", "HDC.DRQ", "IRQ14", "MCU.phase", "MCU.cached", "HDC.phase", "HDC.field",
    "RG", "BWE_n", "BOE_n", "IOR_n", "SD",
]);
