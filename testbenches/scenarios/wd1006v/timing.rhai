// Exercises every row of the card's timing tables: both widths of bus cycle, a reset by software,
// a Restore, all 16 step rates, and a write with precompensation.

let b = board("wd1006v-mm2", #{ "hd0.cylinder": 2, "hd0.step_time": "1ms", "hd0.settle": "7ms" });
b.prepare("hd0", #{ cylinders: 3, heads: 1 });
b.reset();
b.write(0x3F6, 0x04);
b.wait(us(5));
b.write(0x3F6, 0x00);
assert(b.restore().ok, "Restore failed");

for rate in 0..16 {
    b.options(#{ step_rate: rate });
    assert(b.seek(if rate % 2 == 0 { 2 } else { 0 }).ok, `the seek at rate ${rate} failed`);
}

b.options(#{ precomp: 0 });
assert(b.write_sector(0, 0, 2, pattern(1, 2, 3, 512)).ok, "the write failed");
b.bus(#{ recovery: 0 });    // cycles back to back
assert(b.read_sector(0, 0, 2).data == pattern(1, 2, 3, 512), "wrong data");
b.bus(#{ recovery: ns(375) });

// The floppy side: a reset, steps both ways, a write and a read, at each rate of MFM and of FM.
// One more sector is written without DMA.
if b.name().ends_with("mm2") {
    b.select("fd0");
    b.options(#{ spin_up: 0, settle: 0, size: 128 });
    for name in ["spin_up", "step_time", "settle"] { b.configure("fd0", name, 0); }
    for (rate, place) in [500000, 300000, 250000, 125000, 150000, 250000] {
        let mode = #{ encoding: if place < 3 { "mfm" } else { "fm" }, bit_rate: rate };
        b.prepare("fd0", mode + #{ cylinders: 3, heads: 1, sectors: 8, size: 128 });
        b.options(mode);
        b.configure("fd0", "cylinder", 1);
        b.command(0x08);
        b.write(0x3F2, 0x18);
        b.wait(ns(3500));
        b.write(0x3F2, 0x1C);
        assert(b.wait_for("IRQ6", 1, ms(3)), "no interrupt after the reset");
        for unit in 0..4 { b.command(0x08); }
        assert(b.restore().ok && b.seek(2).ok && b.seek(1).ok, `the seeks at ${rate} bit/s failed`);
        b.configure("fd0", "start_angle", 0.999);    // no need to wait for a turn
        assert(b.write_sector(1, 0, 1, pattern(1, 2, 3, 128)).ok, `the write at ${rate} bit/s failed`);
        assert(b.read_sector(1, 0, 2).data == pattern(1, 0, 2, 128), `the read at ${rate} bit/s failed`);
    }
    b.options(#{ dma: false });
    assert(b.write_sector(1, 0, 3, pattern(1, 2, 3, 128)).ok, "the write without DMA failed");
}
