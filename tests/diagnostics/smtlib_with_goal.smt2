; hornfels verify FILE -g true
(check-sat)
