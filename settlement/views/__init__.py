"""The portal's pages about money, and the parts that the staff's pages share with them."""
