% hornfels verify missing_fil.pl
