; hornfels check FILE data/wrong_model.txt
(declare-fun p (Int) Bool)
(assert (p 0))
(assert (=> (p 1) false))
