let b = board("wd1010");
b.expect_violation("tBCR");       // this core is in a hurry
b.wait(us(10));
b.write(7, 0x5A);
b.wait(us(10));
assert(b.read(2) == 0x5A, "the core did not get its byte back from the buffer");
assert(b.read(0) == 0x5B, "the second byte is not in the buffer");
