// The example core behind the chip's own pins.
module wd1772 (
    input CLK, MR_n, CS_n, RW, DDEN_n, TR00_n, IP_n, WPRT_n, RD_n,
    input [1:0] A,
    inout [7:0] DAL,
    output DRQ, INTRQ, MO, STEP, DIRC, WG, WD
);
  wire [7:0] data;
  wire enable;
  assign DAL = enable ? data : 8'bz;
  assign {WG, WD} = 0;
  example_wd1772 core (
      CLK, !MR_n, CS_n, RW, A, DAL, data, enable, DRQ, INTRQ, MO, STEP, DIRC, TR00_n, IP_n, WPRT_n, RD_n
  );
endmodule
