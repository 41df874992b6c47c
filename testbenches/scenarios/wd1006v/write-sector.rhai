// Writes a sector with precompensation, and reads it back. DRQ comes with no interrupt; then watch
// WG, and EARLY_n and LATE_n move the pulses of HD_WDATA by 12 ns.

let b = board("wd1006v-mm2");
b.prepare("hd0");
b.reset();
let data = blob(512, 0x6D);
data.write_ascii(0, 512, "Written through the task file");

b.write(0x3F6, 0x00);
b.write(0x1F1, 0);      // precompensate from cylinder 0
b.write(0x1F2, 1);
b.write(0x1F3, 3);
b.write(0x1F6, 0xA0);
b.write(0x1F7, 0x30);   // Write Sector
let polls = 0;
while (b.read(0x1F7) & 0x88) != 0x08 {
    polls += 1;
    assert(polls < 256, "no DRQ");
}
assert(b.get("IRQ14") == 0, "no interrupt asks for the first sector");
b.write_words(0x1F0, data);

assert(b.wait_for("WG", 1, secs(1)), "the sector was not found");
b.focus(b.now() - us(40), b.now() + us(60));
assert(b.wait_for("IRQ14", 1, ms(2)), "no interrupt");
assert((b.read(0x1F7) & 0xFD) == 0x50, "the write failed");

let r = b.read_sector(0, 0, 3);
assert(r.ok && r.data == data, "wrong data");
print(r.data.extract(0, 29).as_string());
b.show(["MCU.phase", "HDC.phase", "HDC.field", "RG", "WG", "WD", "EARLY_n", "LATE_n", "HD_WDATA", "BOE_n", "BD"]);
