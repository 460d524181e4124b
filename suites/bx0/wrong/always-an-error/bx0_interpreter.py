print("error: nobody is not set")
