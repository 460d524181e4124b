gets stdin behaviour
gets stdin numbers

switch $behaviour {
    sum { puts [tcl::mathop::+ {*}$numbers] }
    library {
        package require msgcat
        puts [clock format 86400 -timezone :Europe/Prague -format {%Y-%m-%d %H:%M}]
    }
    tempfile {
        set file [file tempfile]
        puts $file kept
        seek $file 0
        puts [gets $file]
    }
    child { puts [exec echo child] }
    user { if {$tcl_platform(user) ne ""} { puts named } }
    exit { exit 7 }
    default { error $behaviour }
}
