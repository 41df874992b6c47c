// Write a sector of a 720 KB floppy without DMA, and read it back with it. FWD_n shows the 125 ns of
// precompensation.
let b = board("wd1006v-mm2", #{ "fd0.spin_up": "0ms" });
b.show(["FDC.command", "FDC.phase", "FDC.field", "FDC.byte", "FDC.status", "FWE_n", "FWD_n",
        "IRQ6", "DRQ2", "DACK2_n", "TC", "AEN", "SA", "IOR_n", "IOW_n", "SD"]);
b.prepare("fd0");
b.reset();
b.select("fd0");
b.options(#{ spin_up: 0, settle: 0, dma: false });
assert(b.restore().ok, "Recalibrate failed");

b.configure("fd0", "start_angle", 0.99);
let gate = b.record("FWE_n");
let written = b.write_sector(0, 0, 1, pattern(7, 7, 7, 512));
// With no DMA there is no TC, so the chip runs past the last sector and says so.
print(`Write Data: ST0 ${hex(written.status)}, ST1 ${hex(written.error >> 8)}`);
assert(written.ok && written.error == 0x8000, "the write failed");
b.focus(gate.falls()[0] - us(100), gate.falls()[0] + us(800));

b.options(#{ dma: true });
b.configure("fd0", "start_angle", 0.01);
assert(b.read_sector(0, 0, 1).data == pattern(7, 7, 7, 512), "the sector does not read back");
