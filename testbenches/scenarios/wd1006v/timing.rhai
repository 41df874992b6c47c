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
