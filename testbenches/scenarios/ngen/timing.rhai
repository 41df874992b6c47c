// Exercises every row of the module's tables and of its drives'.
let b = board("ngen", #{ hd0: "tm252", hd1: "tm252", "fd0.spin_up": 0, "fd0.start_angle": 0.99, "fd0.cylinder": 45 });
b.prepare("fd0", #{ cylinders: 80, heads: 2, sectors: 16, size: 256 });
b.reset();
b.read16(0);
b.write(0, 1);

// The floppy's motor starts now, while the WD2797 is held in reset.
b.write(0x108, 0x05);

let data = pattern(1, 2, 3, 512);
let drives = ["hd0"];
try {
    b.get("hd1.CYLINDER");
    drives.push("hd1");
} catch {
    print("there is no expansion module");
}
for drive in drives {
    b.prepare(drive, #{ cylinders: 8, heads: 2, check: "crc" });
    b.select(drive);
    b.options(#{ step_rate: 0 });
    assert(b.write_sector(3, 1, 3, data).ok, `the write to ${drive} failed`);
    assert(b.read_sector(3, 1, 3).data == data, `${drive} did not read back`);
    // One step out, then two in at 3 ms, and two at 0.5 ms, which the WD1010 offers and the Tandon does not take.
    assert(b.seek(2).ok, "the seek failed");
    for step in [[4, 0x76], [6, 0x71]] {
        b.write(0x128, step[0]);
        assert(b.command(step[1]).ok && b.wait_for("SC", 1, ms(50)), "the seek failed");
    }
}

// The hard disks are done with. With RG held high and no drive, their loop has no pulses, which spares work.
b.write(0x10A, 0);
b.set("RG", 1);

// A Force Interrupt stops the Restore that follows the WD2797's reset, so the head stays on the inner tracks, where it
// precompensates.
fn interrupt(b) {
    b.write(0x100, 0xD0);
    b.wait(us(30));
}
fn finish(b, command) {
    b.write(0x100, command);
    b.wait(us(30));
    assert(b.wait_for("XINTR5_n", 0, ms(450)), "no interrupt");
    interrupt(b);
    assert((b.read(0x100) & 0x1D) == 0, "the command failed");
}
b.write(0x108, 0xC5);
interrupt(b);
b.wait(ms(3));
b.write(0x102, b.get("fd0.CYLINDER"));
b.write(0x106, 47);
finish(b, 0x10);

b.write(0x108, 0xA5);
b.write(0x116, 0x30); b.write(0x110, 0xFE); b.write(0x110, 0x00);
b.write(0x116, 0x70); b.write(0x112, 0x8C); b.write(0x112, 0x00);
b.set_memory(0, data);
b.dma(4, #{ from: 0, count: 256, port: 0x106 });
b.write(0x104, 16);
finish(b, 0xBE);
b.write(0x116, 0x30);

b.wait(ms(1) + us(100));
b.write(0x108, 0xC5);
b.write(0x106, 46);
finish(b, 0x10);
b.wait_for("INDEX_n", 0, ms(200));
b.wait(ms(5));
