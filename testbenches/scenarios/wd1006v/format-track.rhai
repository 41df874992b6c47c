// Formats a track at 1:1, then reads all 17 sectors with one command, in one revolution. Watch the
// host empty the buffer through BOE_n while the disk fills it through BWE_n.

let b = board("wd1006v-mm2");
b.blank("hd0");
b.reset();
assert(b.format_track(0, 0, 17).ok, "the format failed");

b.write(0x1F2, 17);
b.write(0x1F3, 1);
let irq = b.record("IRQ14");
let r = b.command(0x20);
assert(r.ok && r.data == blob(17 * 512), "the data fields should hold zeros");
let offers = irq.rises();
assert(offers.len() == 17, "each sector has its interrupt");
assert(b.now() - offers[0] < us(15000), "a revolution was lost");
print(`17 sectors, ${time_text((offers[16] - offers[0]) / 16)} apart`);
b.focus(offers[3], offers[5]);
b.show(["HDC.BSY", "HDC.DRQ", "IRQ14", "HDC.phase", "HDC.field", "BA", "BWE_n", "BOE_n", "IOR_n"]);
