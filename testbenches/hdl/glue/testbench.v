// Plays the vectors to the core, and checks it. It prints PASS, or stops at the first difference.
//
// A row is: KIND MICROSECONDS PICOSECONDS LOWEST-WIRE WIDTH VALUE RISING-EDGES PIN. The drive's rows
// keep their own time. The host's slip by as much as the core was late with its last request.
module wdsim_testbench;
  parameter VECTORS = "@VECTORS@";
  parameter TOLERANCE_NS = @TOLERANCE@;
  localparam NOT_YET = 0, EXPECT = 1, AWAIT = 2, HOST = 3, CLEAR = 4, DRIVE = 5;

  reg  [@INS@-1:0] ins = 0;
  wire [@OUTS@-1:0] outs;
  reg  [@OUTS@-1:0] earlier;
  reg  [63:0] alarm;
  integer rises[0:@OUTS@-1];
  integer checks = 0, each;

  wdsim_socket socket (.ins(ins), .outs(outs));

  always @(outs) begin
    for (each = 0; each < @OUTS@; each = each + 1)
      if (earlier[each] === 1'b0 && outs[each] === 1'b1) rises[each] = rises[each] + 1;
    earlier = outs;
  end

  function [31:0] shown(input integer lowest, input integer width);
    shown = outs >> lowest & (32'd1 << width) - 1;
  endfunction

  task automatic play(input drive);
    integer file, kind, us, ps, lowest, width, value, count, index;
    reg [8*32-1:0] pin;
    reg [63:0] due, slip, limit;
    begin
      file = $fopen(VECTORS, "r");
      if (file == 0) $fatal(1, "FAIL: cannot open %0s", VECTORS);
      slip = 0;
      while ($fscanf(file, "%d %d %d %d %d %d %d %s", kind, us, ps, lowest, width, value, count, pin) == 8)
        if ((kind == DRIVE) == drive) begin
          due = us * 64'd1000000 + ps;
          limit = due + slip + TOLERANCE_NS * 64'd1000;
          if (kind != NOT_YET && kind != AWAIT) due = due + slip;
          if (due > $time) #(due - $time);
          if (kind == AWAIT && limit > $time) begin
            alarm <= #(limit - $time) limit;
            while ($time < limit && shown(lowest, width) !== value) @(alarm or outs);
            if ($time % 2 == 0) #1;
            slip = $time - due;
          end
          if (kind == HOST || kind == DRIVE)
            for (index = 0; index < width; index = index + 1) ins[lowest+index] = value[index];
          else if (kind == CLEAR)
            for (index = 0; index < @OUTS@; index = index + 1) rises[index] = 0;
          else begin
            checks = checks + 1;
            if (kind != NOT_YET || $time == due) begin
              if (shown(lowest, width) !== value)
                $fatal(1, "FAIL: at %0d ns, %0s is %0h, and should be %0h",
                       $time / 1000, pin, shown(lowest, width), value);
              if (count >= 0 && rises[lowest] !== count)
                $fatal(1, "FAIL: by %0d ns, %0s has risen %0d times, and should have %0d times",
                       $time / 1000, pin, rises[lowest], count);
            end
          end
        end
      $fclose(file);
    end
  endtask

  initial play(1);

  initial begin
    play(0);
    if (checks != @CHECKS@) $fatal(1, "FAIL: %0s has %0d checks, and should have @CHECKS@", VECTORS, checks);
    $display("PASS: %0d checks", checks);
    $finish;
  end
endmodule
