// Two controllers share one drive: busy, release, and priority select.
let b = board("wd1050-dual");
b.prepare("hd0", #{ cylinders: 1, heads: 1 });
b.reset();
const BUSY = 0x2000;

// Selecting the drive reserves it.
assert(b.read_sector(0, 0, 1).ok, "the first controller could not read");
b.options(#{ controller: 2 });
let start = b.now();
assert((b.read_sector(0, 0, 2).status & BUSY) != 0, "the drive should be busy");

b.options(#{ controller: 1 });
b.command(0xA103);              // Seek with I, E and D: release and deselect
b.options(#{ controller: 2 });
b.focus(start, b.now() + us(30));
assert(b.read_sector(0, 0, 2).data == pattern(0, 0, 2, 512), "the second controller could not read");

b.options(#{ controller: 1 });
assert(b.command(0xA10C).ok, "priority select failed");         // Seek with I, U and S
b.options(#{ controller: 2 });
assert((b.command(0xA10C).status & BUSY) != 0, "a priority select holds until it is released");
print("the drive changed hands twice");
