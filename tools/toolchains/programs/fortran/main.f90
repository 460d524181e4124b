program main
  use iso_fortran_env, only: int64
  implicit none
  character(32) :: behaviour, text
  integer :: numbers(3), scratch

  read (*, *) behaviour
  read (*, *) numbers
  select case (behaviour)
  case ('sum')
    print '(i0)', sum(numbers)
  case ('library')
    print '(i0)', nint(gamma(real(sum(numbers), 8)), int64)
  case ('tempfile')
    open (newunit=scratch, status='scratch')
    write (scratch, '(a)') 'kept'
    rewind (scratch)
    read (scratch, *) text
    print '(a)', trim(text)
  case ('child')
    call execute_command_line('/bin/echo child')
  case ('user')
    call getlog(text)
    if (len_trim(text) > 0) print '(a)', 'named'
  case ('exit')
    stop 7
  case default
    read (behaviour, *) scratch
  end select
end program
