; hornfels check FILE data/no_model.txt
(declare-fun p (Int) Bool)
(assert (p 0))
