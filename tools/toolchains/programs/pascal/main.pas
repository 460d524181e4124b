program Main;
{$mode objfpc}{$H+}
uses Math, SysUtils, Unix;

var
  Behaviour, Path, Line: string;
  A, B, C: Integer;
  Scratch: Text;
begin
  ReadLn(Behaviour);
  ReadLn(A, B, C);
  case Behaviour of
    'sum': WriteLn(A + B + C);
    'library': WriteLn(Format('%.2f', [Hypot(A, B)]));
    'tempfile':
      begin
        Path := GetTempFileName(GetTempDir, 'sample' + IntToStr(GetProcessID));
        Assign(Scratch, Path);
        Rewrite(Scratch);
        WriteLn(Scratch, 'kept');
        Reset(Scratch);
        ReadLn(Scratch, Line);
        Close(Scratch);
        Erase(Scratch);
        WriteLn(Line);
      end;
    'child': fpSystem('/bin/echo child');
    'user': if fpSystem('id -un >/dev/null') = 0 then WriteLn('named');
    'exit': Halt(7);
  else
    raise Exception.Create(Behaviour);
  end;
end.
