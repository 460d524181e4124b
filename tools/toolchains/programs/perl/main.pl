use strict;
use warnings;
use File::Temp;
use JSON::PP;
use List::Util 'sum';

chomp(my $behaviour = <STDIN>);
my @numbers = split ' ', <STDIN>;

if ($behaviour eq 'sum') {
    print sum(@numbers), "\n";
} elsif ($behaviour eq 'library') {
    print encode_json(\@numbers), "\n";
} elsif ($behaviour eq 'tempfile') {
    my $file = File::Temp->new;
    print $file "kept\n";
    seek $file, 0, 0;
    print <$file>;
} elsif ($behaviour eq 'child') {
    print `/bin/echo child`;
} elsif ($behaviour eq 'user') {
    print "named\n" if getpwuid $<;
} elsif ($behaviour eq 'exit') {
    exit 7;
} else {
    # Otherwise the code is whatever errno last held.
    $! = 1;
    die $behaviour;
}
