// Reads three sectors with a command each, with the cache and without. Watch MCU.cached count the
// sectors that wait in the buffer.

fn time_reads(b) {
    b.prepare("hd0", #{ cylinders: 1, heads: 1 });
    b.reset();
    assert(b.read_sector(0, 0, 4).ok, "the first read failed");
    let start = b.now();
    b.wait(ms(3));      // the host has work of its own
    for s in 5..7 { assert(b.read_sector(0, 0, s).data == pattern(0, 0, s, 512), "wrong data"); }
    b.show(["HDC.BSY", "HDC.DRQ", "IRQ14", "MCU.phase", "MCU.cached", "HDC.phase", "IOR_n"]);
    b.focus(start - ms(1), b.now());
    b.now() - start - ms(3)
}

let cached = time_reads(board("wd1006v-mm2"));
let plain = time_reads(board("wd1006v-mm2", #{ W1_5_6: true }));
assert(cached < ms(1) && plain > ms(30), "without the cache, each sector should cost a revolution");
print(`two more sectors: ${time_text(cached)} with the cache, ${time_text(plain)} without`);
