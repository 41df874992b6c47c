// Formats a track of the expansion drive from Table 2-5: 32 sectors at 2:1, of which sector 4 is a bad block.
let b = board("ngen", #{ hd1: "tm251", "hd1.start_angle": 0.95 });
b.reset();
b.select("hd1");
b.options(#{ size: 256, bad_blocks: [4] });

let order = [];
for sector in 0..16 {
    order += [sector, sector + 16];
}
assert(b.format_track(0, 1, order).ok, "the format failed");

let good = b.read_sector(0, 1, 1);
assert(good.ok && good.data == blob(256, 0xFF), "sector 1 should be filled with FF");
assert(b.read_sector(0, 1, 4).bad_block, "sector 4 should be a bad block");
b.focus(b.now() - us(80), b.now());
b.show(["12C.phase", "12C.field", "12C.byte", "12C.error", "RG", "BDRQ", "BRDY", "XINTR2_n"]);
print("formatted 32 sectors");
