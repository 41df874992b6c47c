// Finds two modules and gives each its base, as the bootstrap ROM does.
let b = board("ngen", #{ second_module: true });
b.reset();
b.focus(b.now(), b.now() + us(8));
b.show([
    "XADR_n", "XDAT_n", "XIORD_n", "XIOWR_n", "XACK_n", "XPIN",
    "D", "BASE", "XPOUT", "M2_BASE", "M2_XPOUT", "NMI",
]);

assert(b.read16(0) == 0x1070, "the first module did not identify itself");
assert(b.get("XPOUT") == 0, "XPOUT rose before the module had a base");
b.write(0, 1);
assert(b.get("XPOUT") == 1 && b.get("M2_XPOUT") == 0, "only the first module should have taken the base");

assert(b.read16(0) == 0x1070, "the second module did not identify itself");
b.write(0, 2);
assert(b.get("M2_XPOUT") == 1, "the second module did not take its base");

b.read16(0);
assert(b.get("NMI") == 1, "with no third module, the cycle should time out");

// Each has its own WD1010. Let both out of reset, and use their Sector Number registers.
for base in [0x100, 0x200] {
    b.write(base + 0x0A, 0x80);
    b.wait(us(7));
    b.write(base + 0x26, base >> 4);
}
assert(b.read(0x126) == 0x10 && b.read(0x226) == 0x20, "the modules do not answer apart");

b.write(0xF980, 0);
assert(b.get("XPOUT") == 0 && b.read16(0) == 0x1070, "port F980h should reset the modules");
print("two floppy/hard disk modules, at 0100h and 0200h");
