// Exercises every row of the WD1010's timing tables.
let b = board("wd1010");
b.prepare("hd0", #{ cylinders: 4, heads: 1, sectors: 17, size: 512, check: "crc" });
b.reset();

// A precompensated write, and a read.
b.options(#{ precomp: 0 });
let data = pattern(1, 2, 3, 512);
assert(b.write_sector(0, 0, 3, data).ok, "the write failed");
assert(b.read_sector(0, 0, 3).data == data, "the sector did not read back");

// Two steps at each rate, in and out by turns.
for rate in 0..16 {
    b.write(4, if rate % 2 == 0 { 2 } else { 0 });
    assert(b.command(0x70 + rate).ok, `the seek at rate ${rate} failed`);
    assert(b.wait_for("SC", 1, ms(50)), "the drive did not settle");
}
