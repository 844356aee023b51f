- name: Tea, green
  price: 2
  stock: 10
  sale: true
- {name: Say "hi", price: 0.5, stock: null, sale: false}
