// The WD1010's DRUN one-shot as a counter.
module drun #(parameter CLOCKS = 25) (input clk, input pulse, output shaped, output run);
  reg [7:0] left = 0;
  reg earlier = 0;
  assign shaped = pulse;
  assign run = left != 0;
  always @(posedge clk) begin
    earlier <= pulse;
    left <= pulse && !earlier ? CLOCKS : left - run;
  end
endmodule
