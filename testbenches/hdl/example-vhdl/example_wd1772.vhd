-- The registers and the Type I commands of a WD1772, on one 8 MHz clock. It does not wait for the
-- motor or verify, and any other command only stops it.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity example_wd1772 is
  port (
    clk, MR_n, CS_n, RW : in bit;
    A : in std_logic_vector(1 downto 0);
    DAL : inout std_logic_vector(7 downto 0);
    INTRQ, MO, STEP, DIRC : out bit;
    TR00_n, IP_n, WPRT_n : in std_logic
  );
end;

architecture rtl of example_wd1772 is
  constant MICRO : natural := 8;  -- clocks
  constant SETUP : natural := 24 * MICRO;
  constant WIDTH : natural := 4 * MICRO;
  type periods is array (0 to 3) of natural;
  constant RATES : periods := (6000 * MICRO, 12000 * MICRO, 2000 * MICRO, 3000 * MICRO);

  type states is (idle, start, seek, aim, pulse, pace, finish);
  signal state : states := idle;
  signal command, track, data : unsigned(7 downto 0) := x"00";
  signal sector : unsigned(7 downto 0) := x"01";
  signal status, shown : unsigned(7 downto 0);
  signal motor, inward : bit := '0';
  signal busy, seek_error : std_logic := '0';
begin
  busy <= '0' when state = idle else '1';
  -- Until the first command, the status does not show the drive.
  status <= x"00" when motor = '0' else '1' & not WPRT_n & '0' & seek_error & '0' & not TR00_n & not IP_n & busy;
  with A select shown <= status when "00", track when "01", sector when "10", data when others;
  DAL <= std_logic_vector(shown) when CS_n = '0' and RW = '1' else (others => 'Z');
  MO <= motor;
  DIRC <= inward;

  process (clk)
    variable pause : natural range 0 to RATES(1) := 0;  -- clocks before the state acts
    variable selected : boolean := false;
    variable reads : boolean;
    variable address : std_logic_vector(1 downto 0);
    variable given : unsigned(7 downto 0);
  begin
    if clk'event and clk = '1' then
      if pause /= 0 then
        pause := pause - 1;
      else
        case state is
          when idle => null;
          when start =>
            if command(6 downto 5) = 0 then
              if command(4) = '0' then
                track <= x"FF";
                data <= x"00";
              end if;
              state <= seek;
            else
              if command(6) = '1' then inward <= to_bit(not command(5)); end if;
              state <= aim;
              pause := SETUP - 1;
            end if;
          when seek =>
            if track = data then
              -- A Restore that has counted down from 255 never saw track 0.
              seek_error <= command(2) and not command(4);
              state <= finish;
            else
              if data > track then inward <= '1'; else inward <= '0'; end if;
              state <= aim;
              pause := SETUP - 1;
            end if;
          when aim =>
            if inward = '0' and TR00_n = '0' then
              track <= x"00";
              state <= finish;
            else
              if command(6 downto 5) = 0 or command(4) = '1' then
                if inward = '1' then track <= track + 1; else track <= track - 1; end if;
              end if;
              STEP <= '1';
              state <= pulse;
              pause := WIDTH - 1;
            end if;
          when pulse =>
            STEP <= '0';
            state <= pace;
            pause := RATES(to_integer(command(1 downto 0))) - SETUP - WIDTH - 2;
          when pace =>
            if command(6 downto 5) = 0 then state <= seek; else state <= finish; end if;
          when finish =>
            INTRQ <= '1';
            state <= idle;
        end case;
      end if;

      -- A bus cycle takes effect when it has ended, with the last values seen.
      if CS_n = '0' then
        selected := true;
        reads := RW = '1';
        address := A;
        given := unsigned(DAL);
      elsif selected then
        selected := false;
        if address = "00" then INTRQ <= '0'; end if;
        if not reads then
          case address is
            when "01" => track <= given;
            when "10" => sector <= given;
            when "11" => data <= given;
            when others =>
              motor <= '1';
              if given(7) = '1' then
                STEP <= '0';
                state <= idle;
              elsif state = idle then
                command <= given;
                seek_error <= '0';
                state <= start;
                pause := 80 * MICRO;
              end if;
          end case;
        end if;
      end if;

      if MR_n = '0' then
        state <= idle;
        sector <= x"01";
        motor <= '0';
        STEP <= '0';
        INTRQ <= '0';
      end if;
    end if;
  end process;
end;
