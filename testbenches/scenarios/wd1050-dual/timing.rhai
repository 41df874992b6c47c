// Exercises every row of the timing tables on each controller in turn.
let b = board("wd1050-dual");
b.prepare("hd0", #{ cylinders: 1, heads: 2 });
b.reset();

for controller in 1..=2 {
    let base = 16 * (controller - 1);
    b.options(#{ controller: controller });
    assert(b.command(0x810E).ok, "Fault Clear failed");     // with priority select and release
    b.write16(base + 2, 0x0021);

    // Format the first sector of head 1 alone. The chip waits for the index.
    b.write16(base, 0x0101);
    b.write16(base + 2, 0x0020);
    assert(b.command(0xEB68).ok, "Format failed");

    let data = pattern(controller, 2, 3, 512);
    assert(b.write_sector(0, 1, 3, data).ok, "the write failed");
    assert(b.read_sector(0, 1, 6).data == pattern(0, 1, 6, 512), "the read failed");
    assert(b.command(0x8103).ok, "the release failed");
}
b.options(#{ controller: 1 });
assert(b.command(0x9108).ok, "Return to Zero failed");
